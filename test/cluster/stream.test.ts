import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { addBot, type Account } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { startTestCluster, type TestServer } from '../support/servers.ts';
import { connect, openStream } from '../support/stream.ts';

let a: TestServer;
let b: TestServer;
let bot: Account;

beforeAll(async () => {
  [a, b] = await startTestCluster(2);
  bot = await addBot(a);
  await bodyOf(bot.post('/v1/channels', { name: 'other' }));
});

test('posts pipelined behind the hello, past the limit in flight, keep their order', async () => {
  const keys = Array.from({ length: 2 * LIMITS.pipelinedPosts }, (_, index) => `post ${index}`);
  const { cursor: since } = await bot.get('/v1/me');
  const reader = await openStream(bot.at(b), { since });
  const writer = await connect(a);
  writer.send({ type: 'hello', token: ` ${bot.token}\n`, channels: [] });
  for (const key of keys) writer.post(key);

  await expect.poll(() => writer.acks.length).toBe(keys.length);
  await expect.poll(() => reader.texts.length).toBe(keys.length);
  expect(reader.texts).toEqual(keys);
  expect(writer.acks).toEqual(reader.events.map(({ message: { key, id } }) => ({ key, id })));
  expect(writer.all('acks').length).toBeLessThan(keys.length / 2);
  expect(writer.events).toEqual([]);
});

test('a known key is acknowledged with its first ID, and a bad post fails alone', async () => {
  const { id } = await bot.say('Once', { key: 'once' });
  const stream = await openStream(bot);
  stream.post('once');
  stream.post('lost', { channel: 'nowhere' });
  stream.post('blank', { text: '' });
  stream.post('forged', { after: 'not a cursor' });
  stream.post('fine');
  await expect.poll(() => stream.acks).toEqual([{ key: 'once', id }, expect.anything()]);
  expect(stream.errors.sort()).toEqual([
    'blank: invalid_frame',
    'forged: invalid_cursor',
    'lost: channel_not_found',
  ]);
  expect(stream.texts).toEqual(['fine']);
});

test('a stream that names channels gets only those, live and resumed', async () => {
  const live = await openStream(bot, { channels: ['#Other'] });
  const since = live.cursor;
  await bot.say('Not asked for');
  await addBot(a, 'unannounced');
  await bot.say('Asked for', { channel: 'other' });
  for (const stream of [live, await openStream(bot, { channels: ['other'], since })]) {
    await expect.poll(() => stream.texts).toEqual(['Asked for']);
    expect(stream.events).toHaveLength(1);
  }
});

test.each([
  ['not JSON', '{', 'invalid_frame'],
  ['a post', '{"type":"post","key":"k","channel":"general","text":"x"}', 'k: invalid_frame'],
  ['a wrong token', '{"type":"hello","token":"wrong"}', 'invalid_token'],
  ['no token', '{"type":"hello","token":""}', 'missing_token'],
])('a first frame that is %s ends the stream', async (_name, frame, error) => {
  const stream = await connect(a);
  stream.socket.send(frame);
  expect(await stream.closed).toBe(1008);
  expect(stream.errors).toEqual([error]);
});

test('a text frame that is not UTF-8 is refused, and not stored with its letters replaced', async () => {
  const stream = await openStream(bot);
  const frame = (key, text) => JSON.stringify({ type: 'post', key, channel: 'general', text });
  stream.socket.send(Buffer.from(frame('latin', 'café'), 'latin1'), { binary: false });
  stream.socket.send(frame('unicode', 'thé'));
  await expect.poll(() => stream.texts).toContain('thé');
  expect([stream.errors, stream.texts]).toEqual([['invalid_frame'], ['thé']]);
});

test('an oversize frame is named before the stream closes', async () => {
  const stream = await openStream(bot);
  stream.post('huge', { text: 'x'.repeat(LIMITS.clientFrameBytes) });
  expect(await stream.closed).toBe(1009);
  expect(stream.errors).toEqual(['too_large']);
});

test('revoking a token or deactivating its user ends their streams on every replica', async () => {
  const { token, credential } = await bodyOf(a.operator.post('/v1/bots', { name: 'revoked' }));
  const dismissed = await addBot(a, 'dismissed');
  const open = (token) => Promise.all([a, b].map(({ url }) => openStream({ url, token })));
  const streams = [...(await open(token)), ...(await open(dismissed.token))];
  await bodyOf(a.operator.delete(`/v1/credentials/${credential.id}`));
  await bodyOf(a.operator.patch('/v1/users/dismissed', { deactivated: true }));
  await bot.say('Too late for them');
  await Promise.all(streams.map(({ closed }) => closed));
  expect(streams.flatMap(({ errors }) => errors).join()).toBe(
    'token_revoked,token_revoked,account_deactivated,account_deactivated',
  );
  expect(streams.flatMap(({ texts }) => texts)).toEqual([]);
});

test('typing and who is online cross replicas unstored, to clients that ask', async () => {
  const typist = await addBot(a, 'typist');
  const watcher = await openStream(bot.at(b), { presence: true });
  const plain = await openStream(bot.at(b));
  const { count } = a.replica.log;
  const online = () => watcher.all('online').at(-1)?.users;
  expect((await watcher.first('replica')).replica).toMatchObject({ name: 'b', peers: ['a'] });

  const typing = await openStream(typist);
  await expect.poll(online).toEqual([bot.user.id, typist.user.id].sort());
  typing.send({ type: 'typing', channel: 'general' });
  expect((await watcher.first('typing')).user).toBe(typist.user.id);
  typing.socket.close();
  await expect.poll(online).toEqual([bot.user.id]);

  expect(plain.frames.filter(({ type }) => type !== 'events')).toHaveLength(1);
  expect(a.replica.log.count).toBe(count);
});

test('no frame crashes a stream: each is answered, and what follows still works', async () => {
  const mostly = (good) => fc.oneof({ arbitrary: good, weight: 5 }, fc.jsonValue({ maxDepth: 2 }));
  const nearMiss = fc.record(
    {
      type: mostly(fc.constantFrom('post', 'post', 'post', 'hello', '__proto__')),
      key: mostly(fc.string({ unit: 'binary' })),
      channel: mostly(fc.constantFrom('general', '#other', 'constructor')),
      text: mostly(fc.string({ unit: 'binary' })),
      token: mostly(fc.string()),
      after: mostly(fc.constantFrom('', ',', '1.x')),
    },
    { requiredKeys: ['type', 'key', 'channel', 'text'] },
  );
  const frames = fc.sample(
    fc.oneof(
      { arbitrary: nearMiss.map((frame) => JSON.stringify(frame)), weight: 8 },
      { arbitrary: fc.json(), weight: 1 },
      { arbitrary: fc.uint8Array(), weight: 1 },
    ),
    { seed: 20_261_220, numRuns: 1000 },
  );
  const stream = await openStream(bot, { channels: [] });
  for (const frame of frames) stream.socket.send(frame, { binary: false });
  stream.post('the last');

  await expect.poll(() => stream.errors.length + stream.acks.length).toBe(frames.length + 1);
  expect(stream.acks.at(-1).key).toBe('the last');
  expect(stream.acks.length).toBeGreaterThan(20);
  expect(new Set(stream.all('error').map(({ code }) => code))).toEqual(
    new Set(['invalid_frame', 'invalid_cursor', 'channel_not_found']),
  );
});
