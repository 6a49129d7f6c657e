import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openArchive } from '../../../server/slack/export/archive.ts';
import { planImport } from '../../../server/slack/export/slack-import.ts';
import { addBot, addPerson, PASSWORD } from '../../support/accounts.ts';
import { Api, bodyOf } from '../../support/api.ts';
import { tempDir } from '../../support/cleanup.ts';
import { outputOf, runCli } from '../../support/cli.ts';
import { expectConverged } from '../../support/converged.ts';
import { startTestServer } from '../../support/servers.ts';
import { acme, CHANNELS, ENGINEERING, NEXT_DAY, said, START_SECONDS, ts } from './acme.ts';
import { writeFolder, writeZip } from './write-export.ts';

const importInto = ({ dataDir }, path, ...flags) =>
  outputOf(['import-slack', path, '--data', dataDir, ...flags]);
const at = (minute) => new Date((START_SECONDS + 60 * minute) * 1000).toISOString();
const namesOf = async (api, what) =>
  (await bodyOf(api.get(`/v1/${what}`)))[what].map(({ name }) => name).sort();

test('an export is brought whole, above what is here, quietly, and takes nothing from anyone', async () => {
  const server = await startTestServer();
  const { operator, replica } = server;
  const [ann, thomas] = [await addPerson(server, 'ann'), await addPerson(server, 'thomas')];
  await addBot(server);
  await ann.post('/v1/channels', { name: 'board', private: true });
  await ann.say('Hello from here');
  await thomas.put('/v1/channels/general/read');
  const heard = [];
  replica.onDelivered((events) => heard.push(...server.chat.stream.live(events)));
  const zip = writeZip(acme());

  const events = replica.log.count;
  const rehearsal = await importInto(server, zip, '--user', 'tom=thomas', '--dry-run');
  expect(replica.log.count).toBe(events);
  const report = await importInto(server, zip, '--user', 'tom=thomas');
  expect(report.split('\n').slice(1, -1)).toEqual(rehearsal.split('\n').slice(1, -1));
  expect(report).toMatch(/ messages: 14\n/);
  expect(report).toContain('ann as ann-2');

  const { users } = await bodyOf(operator.get('/v1/users'));
  const user = Object.fromEntries(users.map((each) => [each.name, each]));
  expect(user).toMatchObject({
    ann: ann.user,
    thomas: thomas.user,
    'ann-2': { fullName: 'Ann Other', admin: false, deactivated: false },
    'old-timer': { deactivated: true },
    partner: { fullName: 'A Partner', deactivated: true },
    ci: { bot: true },
  });
  expect(await bodyOf(ann.get('/v1/channels/general'))).toMatchObject({
    channel: { topic: '', archived: false },
  });
  expect((await ann.get('/v1/channels/engineering')).body.channel).toMatchObject({
    topic: 'Ask @thomas',
    purpose: 'R&D, see https://example.com/wiki',
  });
  expect((await ann.get('/v1/channels/новости')).body.channel.archived).toBe(true);
  expect(await ann.texts()).toEqual(['Welcome', 'Hello from here']);

  const history = await ann.history('engineering');
  const [root, , , , , , orphan] = history;
  expect(history).toMatchObject([
    {
      text: 'Ship **Postgres** today, @ann-2? See #general & @here',
      author: { id: thomas.user.id },
      sentAt: at(10),
      editedAt: at(12),
      mentions: [user['ann-2'].id],
      pinned: { at: at(150), by: user['ann-2'].id },
      reactions: [
        { emoji: '👍🏼', count: 2 },
        { emoji: ':partyparrot:', users: [user['ann-2'].id] },
      ],
      replyCount: 2,
    },
    { author: { name: 'ci' }, displayName: 'Build Bot', cards: [{ title: 'Build failed' }] },
    {
      text: 'The plan\n\n[plan.pdf](https://files.slack.com/files-pri/T1-F1/plan.pdf)\n(A file that is not in the export)',
    },
    { text: '2\\*3 @tom @由紀', escaped: true, mentions: [user['由紀'].id] },
    { text: 'Yes', thread: root.id },
    { text: 'Shipped', thread: root.id, broadcast: true },
    { text: 'An orphan', replyCount: 1 },
    { text: 'Its sibling', thread: orphan.id },
  ]);
  expect(JSON.stringify(replica.log.missingFrom(new Map(), Infinity))).not.toContain('xoxe');

  const found = async (api, q) => (await bodyOf(api.get(`/v1/search?q=${q}`))).messages.length;
  expect([await found(ann, 'salaries'), await found(ann, 'us')]).toEqual([0, 0]);
  expect([await found(thomas, 'salaries'), await found(thomas, 'us')]).toEqual([1, 2]);
  expect(await namesOf(ann, 'channels')).toEqual([
    'board',
    'café',
    'engineering',
    'general',
    'новости',
  ]);
  expect((await bodyOf(thomas.get('/v1/unread'))).unread.filter(({ count }) => count > 0)).toEqual(
    [],
  );
  expect((await bodyOf(thomas.get('/v1/inbox'))).items).toEqual([]);
  expect(heard.filter(({ event }) => event.message)).toEqual([]);

  const signIn = () =>
    new Api(server.url).post('/v1/sessions', { name: 'ann-2', password: PASSWORD });
  expect((await signIn()).status).toBe(401);
  const link = await outputOf(['invite', '--for', 'ann-2', '--data', server.dataDir]);
  await bodyOf(
    new Api(server.url).post('/v1/claims', { link: link.split('/').at(-1), password: PASSWORD }),
  );
  expect(await found(new Api(server.url, (await bodyOf(signIn())).token), 'salaries')).toBe(1);

  // A new replica is sent the messages before the people and channels that they name.
  await expectConverged(server, await startTestServer({ peers: [server.address] }));
});

test('a later export, on another replica, adds what is new and undoes nothing', async () => {
  const a = await startTestServer();
  const thomas = await addPerson(a, 'thomas', { admin: true });
  await importInto(a, writeFolder(acme()), '--user', 'UTOM=thomas');
  const [root, , plan] = await thomas.history('engineering');
  await bodyOf(thomas.delete(`/v1/messages/${plan.id}`));
  await bodyOf(thomas.delete(`/v1/messages/${root.id}/pin`));
  await bodyOf(thomas.patch(`/v1/messages/${root.id}`, { text: 'Edited here' }));
  await bodyOf(thomas.patch('/v1/channels/engineering', { name: 'eng' }));
  let b = await startTestServer({ peers: [a.address] });
  await expectConverged(a, b);
  await b.stop();

  const edited = { edited: { ts: ts(3000) } };
  const later = writeZip(
    acme({
      'channels.json': [CHANNELS[0], { ...CHANNELS[1], name: 'builders' }],
      'engineering/2021-03-01.json': [],
      'engineering/2021-03-02.json': [],
      'builders/2021-03-01.json': ENGINEERING.map((message) =>
        message.user === 'UEXT' ? message : { ...message, text: 'Edited there', ...edited },
      ),
      'builders/2021-03-02.json': [
        { ...NEXT_DAY[0], reactions: [{ name: 'tada', users: ['UTOM'] }] },
        NEXT_DAY[3],
        said(3001, 'UTOM', 'A late reply', { thread_ts: ts(10) }),
        said(3002, 'UTOM', 'A late orphan', { thread_ts: ts(15) }),
      ],
    }),
  );
  expect(await importInto(b, later)).toMatch(/^Imported:\n +messages: 2\n/);
  expect(await importInto(b, later)).toMatch(/^Imported nothing new/);
  const refused = await runCli([
    'import-slack',
    later,
    '--data',
    b.dataDir,
    '--user',
    'ann=thomas',
  ]);
  expect(refused).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/already been imported as ann/),
  });

  b = await b.restart({ port: 0 });
  await expectConverged(a, b);
  const history = await thomas.history('eng');
  expect(history).toMatchObject([
    { text: 'Edited here', replyCount: 3, reactions: [{ count: 2 }, { count: 1 }] },
    { text: expect.stringMatching(/^Edited there/), editedAt: at(3000) },
    { deleted: true },
    {},
    { text: 'Yes', reactions: [{ emoji: '🎉', users: [thomas.user.id] }] },
    { text: 'Shipped' },
    { text: 'An orphan', replyCount: 2 },
    { text: 'Its sibling' },
    { text: 'A late reply', author: { name: 'thomas' } },
    { text: 'A late orphan' },
  ]);
  expect(history[0].pinned).toBeUndefined();
});

test('imports that are interrupted, or made on both sides of a partition, double nothing', async () => {
  const chatter = Array.from({ length: 700 }, (_, n) =>
    said(100 + n, 'UTOM', `${n}`, { thread_ts: n % 50 === 0 ? ts(1) : undefined }),
  );
  const zip = writeZip(acme({ 'general/2021-03-02.json': chatter }));
  const [a, b, c] = [await startTestServer(), await startTestServer(), await startTestServer()];
  const plan = await planImport({
    archive: openArchive(zip),
    same: [],
    nowMs: Date.now(),
    withWorkspace: async (use) => use(a.db),
    onFile() {},
  });
  const [directory, firstPage] = plan.pages();
  plan.close();
  a.replica.merge([...directory, ...firstPage]);
  for (const server of [a, b, c]) await importInto(server, zip);

  const posts = ({ replica }) =>
    replica.log.missingFrom(new Map(), Infinity).filter(({ kind }) => kind === 'post');
  expect(posts(b)).toEqual(posts(c));
  expect(posts(a)).toHaveLength(714);
  const peers = [b.address, c.address];
  await expectConverged(await a.restart({ port: 0, peers }), b, c);
  const history = await b.operator.history();
  expect(history.map(({ text }) => text)).toEqual(['Welcome', ...chatter.map(({ text }) => text)]);
  expect(history[0].replyCount).toBe(14);
  expect(await namesOf(b.operator, 'users')).toEqual([
    'ann',
    'ci',
    'old-timer',
    'partner',
    'tom',
    '由紀',
  ]);
});

test('a dry run, or a path that is no export, makes no folder', async () => {
  const dataDir = join(tempDir(), 'data');
  expect(await importInto({ dataDir }, writeFolder(acme()), '--dry-run')).toMatch(/^Would import:/);
  const { code, stderr } = await runCli(['import-slack', 'absent.zip', '--data', dataDir]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('absent.zip: no such file')]);
  expect(existsSync(dataDir)).toBe(false);
});
