import { randomBytes } from 'node:crypto';
import { DomUtils, parseDocument } from 'htmlparser2';
import { beforeAll, expect, test } from 'vitest';
import { CausewayClient } from '../../shared/client/index.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { type Account, addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { sayMany } from '../support/chat-page.ts';
import { defer } from '../support/cleanup.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';

let server: TestServer;
let ann: Account, bob: Account;

beforeAll(async () => {
  server = await startTestServer({ name: '=1+1' });
  [ann, bob] = [await addPerson(server, '007', { admin: true }), await addPerson(server, 'bob')];
});

function clientOf({ url, token }: Account) {
  const client = new CausewayClient({ url, token });
  defer(() => client.close());
  return client;
}

test('the audit log is for admins, and its CSV has every entry, with no formula or number', async () => {
  const names = Array.from({ length: 250 }, (_, index) => `a;=SUM("${index}")`);
  await Promise.all(names.map((name) => bodyOf(ann.patch('/v1/workspace', { name }))));
  const client = clientOf(ann);
  expect(await client.audit({ limit: 1 })).toMatchObject({
    entries: [{ action: 'workspace.rename', by: ann.user.id, replica: { name: '=1+1' } }],
    hasMore: true,
  });

  const bytes = Buffer.from(await (await client.auditCsv({ topic: 'settings' })).arrayBuffer());
  const [headings, ...rows] = bytes.toString().trimEnd().split('\r\n');
  expect(headings).toBe('\ufeff"at","by","what","void","replica","topic","action","id"');
  expect(new Set(rows).size).toBe(names.length);
  expect(rows[0]).toMatch(
    /^"[^"]+Z","007 \(ID U\w+\)","named the workspace “a;'=SUM\(""\d+""\)”","","'=1\+1 \(ID \w+\)",/,
  );

  for (const path of ['audit', 'audit.csv', 'channels/general/transcript']) {
    expect((await bob.get(`/v1/${path}`)).status).toBe(403);
  }
  await expect(client.auditCsv({ person: 'nobody' })).rejects.toMatchObject({
    code: 'user_not_found',
  });
});

test('a saved channel has its threads and files, and what people wrote is only text', async () => {
  const markup = '<script>alert(1)</script><img src=x onerror=alert(1)>';
  const channel = 'café';
  await bodyOf(ann.post('/v1/channels', { name: channel, topic: markup }));
  const upload = async (name: string, bytes: Buffer) =>
    (await bodyOf(bob.post(`/v1/files?name=${encodeURIComponent(name)}`, bytes))).file.id;
  const bytes = randomBytes(2_500_001);
  const files = [
    await upload('"><b onclick=x>.bin', bytes),
    await upload('large.bin', Buffer.alloc(LIMITS.transcriptFileBytes + 1)),
  ];
  const root = await bob.say(`**Question** ${markup} [x](javascript:alert(1))`, { channel, files });
  await sayMany(server, bob, 'Filler', 250, channel);
  await ann.say('Answer', { channel, replyTo: root.id, broadcast: true });
  const gone = await bob.say('Regretted', { channel });
  await bodyOf(bob.delete(`/v1/messages/${gone.id}`));

  const page = parseDocument(await (await clientOf(ann).transcript(channel)).text());
  const elements = DomUtils.findAll(() => true, page.children);
  const named = (tag: string) => elements.filter(({ name }) => name === tag);
  const texts = named('article').map((it) => DomUtils.textContent(it));
  expect(texts).toHaveLength(253);
  expect(texts[0]).toContain(`Question ${markup}`);
  expect(texts[0]).toContain('large.bin (10485761 bytes, too large to include)');
  expect([texts[1], texts[251], texts[252]].join()).toMatch(/Answer,.*Filler 250,.*Deleted$/);
  expect([named('script'), named('img'), named('strong').length]).toEqual([[], [], 1]);
  expect(elements.flatMap(({ attribs }) => Object.keys(attribs)).join()).not.toMatch(/\bon/);
  const [file, ...others] = named('a').map(({ attribs }) => attribs);
  expect([file.download, others]).toEqual(['"><b onclick=x>.bin', []]);
  expect(Buffer.from(file.href.split(',')[1], 'base64').equals(bytes)).toBe(true);
});

test('an admin cannot save a channel that they may not read', async () => {
  await bodyOf(bob.post('/v1/channels', { name: 'union', private: true }));
  expect((await ann.get('/v1/channels/union/transcript')).status).toBe(404);
});
