import { request } from 'node:http';
import { WebClient } from '@slack/web-api';
import { WebClient as WebClient7 } from 'slack-web-api-7';
import { beforeAll, expect, test } from 'vitest';
import { tsOf } from '../../../server/slack/ts.ts';
import { addBot, addPerson, type Account } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { startTestCluster, type TestServer } from '../../support/servers.ts';
import { callSlack, openSlackSocket, pointedAt } from '../../support/slack.ts';

/** Not UTF-8, and with lines that look like a form's own. */
const BYTES = Buffer.from('a=1&b\r\n--x\r\n\xff\x00'.repeat(100), 'latin1');
let a: TestServer, b: TestServer, ann: Account, bot: Account;

beforeAll(async () => {
  [a, b] = await startTestCluster(2);
  [ann, bot] = [await addPerson(a, 'ann'), await addBot(a)];
});

const announce = (length = BYTES.length) =>
  callSlack(bot, 'files.getUploadURLExternal', { filename: 'build.log', length: `${length}` });
const complete = (id: string, form = {}) =>
  callSlack(bot, 'files.completeUploadExternal', { files: JSON.stringify([{ id }]), ...form });
const download = (url: string, token?: string) =>
  fetch(url, { headers: token ? { authorization: `Bearer ${token}` } : {} });
const bytesAt = async (url: string, token: string) =>
  Buffer.from(await (await download(url, token)).arrayBuffer());

function formWith(part: string) {
  const form = new FormData();
  form.set('token', 'ignored');
  form.set(part, new Blob([BYTES]), 'other-name');
  return { body: form };
}

test.each([
  ['8', WebClient],
  ['7', WebClient7 as unknown as typeof WebClient],
])('uploadV2 of @slack/web-api %s makes one message of several files', async (_major, Client) => {
  const listener = (await addBot(a, 'listener')).at(b);
  const slack = await openSlackSocket(listener);
  const root = await ann.say('Logs?');
  const large = Buffer.alloc(1_200_000, 'x');
  await new Client(bot.token, pointedAt(a)).files.uploadV2({
    channel_id: root.channel,
    thread_ts: tsOf(root.id),
    initial_comment: '*Here*',
    file_uploads: [
      { file: BYTES, filename: 'données.bin', title: 'The data' },
      { file: large, filename: 'large.txt' },
    ],
  });
  expect((await ann.history()).at(-1)).toMatchObject({
    text: '**Here**',
    thread: root.id,
    files: [{ name: 'données.bin' }, { name: 'large.txt', bytes: large.length }],
  });

  await expect.poll(() => slack.events().at(-1)?.subtype).toBe('file_share');
  const [file] = slack.events().at(-1).files;
  expect(file).toMatchObject({ title: 'The data', size: BYTES.length, user: bot.user.id });
  expect(await bytesAt(file.url_private, listener.token)).toEqual(BYTES);
  expect((await download(file.url_private)).status).toBe(401);
  expect((await callSlack(listener, 'files.info', { file: file.id })).file).toEqual(file);
});

test.each([
  ['Python', { body: BYTES, headers: { 'content-type': 'application/x-www-form-urlencoded' } }],
  ['slack-go and Apprise', formWith('file')],
  ['Grafana', formWith('filename')],
])('takes the bytes as %s sends them, on any replica and with no token', async (_who, init) => {
  const { upload_url, file_id } = await announce();
  const response = await fetch(upload_url.replace(a.url, b.url), { method: 'POST', ...init });
  expect([response.status, await response.text()]).toEqual([200, `OK - ${BYTES.length}`]);
  const { files } = await complete(file_id, { channels: 'general' });
  expect(files).toMatchObject([{ id: file_id, name: 'build.log', filetype: 'text' }]);
  expect(await bytesAt(files[0].url_private, ann.token)).toEqual(BYTES);
});

test('an upload URL takes one file, on whichever replica', async () => {
  const { upload_url, file_id } = await announce();
  async function send(url: string, body: string) {
    const response = await fetch(url, { method: 'POST', body });
    return `${response.status} ${await response.text()}`;
  }
  const bodies = ['one', 'two'];
  const answers = await Promise.all(bodies.map((body) => send(upload_url, body)));
  expect(answers.toSorted()).toEqual(['200 OK - 3', '404 used_url']);

  const [{ url_private }] = (await complete(file_id, { channels: 'general' })).files;
  await expect.poll(() => b.replica.has(a.replica.log.heads())).toBe(true);
  for (const { url } of [a, b]) {
    expect(await send(upload_url.replace(a.url, url), 'three')).toBe('404 used_url');
  }
  expect(String(await bytesAt(url_private, ann.token))).toBe(bodies[answers.indexOf('200 OK - 3')]);
});

test('a file is private until it is shared, and can be shared to one channel after another', async () => {
  const { upload_url, file_id } = await announce();
  await fetch(upload_url, { method: 'POST', body: BYTES });
  const [{ url_private }] = (await complete(file_id)).files;
  const own = (await bodyOf(bot.post('/v1/channels', { name: 'own', private: true }))).channel.id;
  expect((await complete(file_id, { channels: 'general,nowhere' })).error).toBe(
    'channel_not_found',
  );
  expect((await complete(file_id, { channel_id: own })).ok).toBe(true);
  expect((await download(url_private, ann.token)).status).toBe(404);
  expect((await callSlack(ann, 'files.info', { file: file_id })).error).toBe('file_not_found');
  await complete(file_id, { channel_id: 'general' });
  expect((await download(url_private, ann.token)).status).toBe(200);
  expect(JSON.stringify(await callSlack(ann, 'files.info', { file: file_id }))).not.toContain(own);
});

test('refuses what is too large, a wrong URL and a broken form, and stores none of them', async () => {
  expect((await announce(2 ** 40)).error).toBe('file_upload_size_restricted');
  const { upload_url } = await announce();
  const before = a.replica.log.count;
  const post = async (url, body, type = 'multipart/form-data; boundary=x') =>
    (await fetch(url, { method: 'POST', body, headers: { 'content-type': type } })).status;
  const opening = '--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n';
  expect(await post(`${upload_url}x`, 'a', 'text/plain')).toBe(404);
  expect(await post(upload_url, `${opening}cut short`)).toBe(400);
  expect(await post(upload_url, '--x--\r\n')).toBe(400);
  expect(await post(upload_url, '')).toBe(400);
  expect(await post(upload_url, 'a', 'multipart/form-data')).toBe(400);

  const headers = { 'content-type': 'multipart/form-data; boundary=x' };
  const broken = request(upload_url, { method: 'POST', headers }).on('error', () => {});
  broken.write(opening + 'a'.repeat(100_000), () => broken.destroy());
  await new Promise((resolve) => broken.on('close', resolve));
  expect((await complete('F0')).error).toBe('file_not_found');
  expect(a.replica.log.count).toBe(before);
  expect(await post(upload_url, 'a retry', 'text/plain')).toBe(200);
});
