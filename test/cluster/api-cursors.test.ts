import { beforeAll, expect, test, vi } from 'vitest';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { addBot, type Account } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { hurriedClock } from '../support/hurried-clock.ts';
import { syncOneWay } from '../support/memory-replica.ts';
import { startTestCluster, startTestServer, type TestServer } from '../support/servers.ts';
import { openStream } from '../support/stream.ts';
import { until } from '../support/until.ts';

const POSTS = '/v1/channels/general/messages';
const clock = hurriedClock();
/** Never linked: each test says when `lagging` catches up. */
let ahead: TestServer;
let lagging: TestServer;
let bot: Account;

const catchUp = () => syncOneWay(ahead, lagging);
const after = (cursor: string) => ({ 'causeway-after': cursor });

/** Call before a request. Resolves once the lagging replica has made it wait. */
async function nextWait() {
  const spy = vi.spyOn(lagging.replica, 'waitUntil');
  await until('a request waits', () => spy.mock.calls.length > 0);
  const [[, timeoutMs]] = spy.mock.calls;
  spy.mockRestore();
  return timeoutMs;
}

beforeAll(async () => {
  // An hour fast, so that only the cursor can put a stamp of `lagging` above one of `ahead`.
  const fast = { ...hurriedClock(), wallMs: () => Date.now() + 3_600_000 };
  ahead = await startTestServer({}, { clock: fast });
  lagging = await startTestServer({ skewCorrection: false }, { clock });
  bot = await addBot(ahead);
  catchUp();
});

test('a request is refused, unwritten, until the past of its cursor is here', async () => {
  const { cursor } = await bot.post(POSTS, { text: 'Do we have a quiz on Mon?' });
  const { count } = lagging.replica.log;
  const refused = await clock.hurry(bot.at(lagging).post(POSTS, { text: 'No' }, after(cursor)));
  expect(refused).toMatchObject({ status: 503, body: { error: { code: 'replica_behind' } } });
  expect(refused.headers.get('retry-after')).toBe('1');
  expect(lagging.replica.log.count).toBe(count);

  const retried = bot.at(lagging).post(POSTS, { text: 'No' }, after(cursor));
  await nextWait();
  catchUp();
  expect((await retried).status).toBe(201);
  expect(await bot.at(lagging).texts()).toEqual(['Do we have a quiz on Mon?', 'No']);
});

test('a genuine token is waited for, and so is the parent of a reply', async () => {
  const newcomer = await addBot(ahead, 'newcomer');
  const me = newcomer.at(lagging).get('/v1/me');
  await nextWait();
  catchUp();
  expect((await me).status).toBe(200);

  const { id } = await bot.say('Parent');
  const reply = bot.at(lagging).say('Child', { replyTo: id });
  await nextWait();
  catchUp();
  expect((await reply).replyTo).toBe(id);
});

test('the waits of one request share one deadline', async () => {
  const late = await addBot(ahead, 'late');
  const tokenOnly = ahead.replica.log.missingFrom(lagging.replica.log.vector, Infinity);
  const { id } = await bot.say('Never sent on');
  const answer = late.at(lagging).post(POSTS, { text: 'Reply', replyTo: id });
  await nextWait();
  const secondWait = nextWait();
  clock.skip(3000);
  lagging.replica.merge(tokenOnly);
  expect(await secondWait).toBeLessThanOrEqual(LIMITS.waitMs - 3000);
  expect((await clock.hurry(answer)).status).toBe(503);
});

test('a token that is revoked in the past of the cursor reads nothing', async () => {
  const { token, credential } = await bodyOf(ahead.operator.post('/v1/bots', { name: 'brief' }));
  catchUp();
  const { cursor } = await ahead.operator.delete(`/v1/credentials/${credential.id}`);
  const answer = new Api(lagging.url, token).get(POSTS, after(cursor));
  await nextWait();
  catchUp();
  expect((await answer).body.error.code).toBe('token_revoked');
});

test('a best-effort post goes at once, above the past that is missing', async () => {
  const lost = await bot.post(POSTS, { text: 'The only copy' });
  const { id } = lost.body.message;
  const onward = { after: lost.cursor, bestEffort: true, replyTo: id };
  expect((await bot.at(lagging).say('Onward', onward)).id > id).toBe(true);
  expect(lagging.replica.log.get(id)).toBeUndefined();
});

test('too few copies is 202 with the message, for a retried key too', async () => {
  const post = { text: 'Keep this', key: 'keep', copies: 2 };
  const first = await clock.hurry(bot.at(lagging).post(POSTS, post));
  const retry = await clock.hurry(bot.at(lagging).post(POSTS, post));
  expect(first).toMatchObject({ status: 202, body: { copies: 1, message: { key: 'keep' } } });
  expect([retry.status, retry.body]).toEqual([202, first.body]);
});

test('copies and commit wait are met by a linked replica', async () => {
  const [a, b] = await startTestCluster(2);
  const writer = await addBot(a);
  const post = { text: 'Twice', key: 'twice', copies: 2, commitWait: true };
  const { status, body } = await writer.post(POSTS, post);
  expect([status, body.copies]).toEqual([201, 2]);
  expect(b.replica.log.get(body.message.id)).toBeDefined();
  expect(await writer.post(POSTS, post)).toMatchObject({ status: 200, body: { copies: 2 } });
});

test('posts keep their order behind one that waits for its cursor', async () => {
  const stream = await openStream(bot.at(lagging));
  const { cursor } = await bot.post(POSTS, { text: 'seen' });
  stream.post('first', { after: cursor });
  stream.post('second');
  await stream.flush();
  expect(stream.acks).toEqual([]);
  catchUp();
  await expect.poll(() => stream.texts.slice(-3)).toEqual(['seen', 'first', 'second']);
});

test('a post refused as behind takes those queued behind it, and all can be sent again', async () => {
  const stream = await openStream(bot.at(lagging), { channels: [] });
  const { cursor } = await bot.post(POSTS, { text: 'seen too' });
  const sendAll = () => {
    stream.post('one', { after: cursor });
    stream.post('two');
  };
  stream.post('zero');
  sendAll();
  await clock.hurry(until('both are refused', () => stream.errors.length === 2));
  expect(stream.errors).toEqual(['one: replica_behind', 'two: replica_behind']);

  catchUp();
  sendAll();
  await expect.poll(() => stream.acks.map(({ key }) => key)).toEqual(['zero', 'one', 'two']);
});

test('a resume waits for the past of its cursor, and then gives up', async () => {
  const { cursor: since } = await bot.post(POSTS, { text: 'Read elsewhere' });
  const refused = await clock.hurry(openStream(bot.at(lagging), { since }));
  expect(refused.errors).toEqual(['replica_behind']);
  expect(await refused.closed).toBe(1013);

  const resuming = openStream(bot.at(lagging), { since });
  await nextWait();
  await bot.say('Not yet read');
  catchUp();
  const resumed = await resuming;
  await expect.poll(() => resumed.texts).toContain('Not yet read');
  expect(resumed.texts).not.toContain('Read elsewhere');
});

test('a stopping replica answers the requests under way', async () => {
  const server = await startTestServer({}, { clock });
  const writer = await addBot(server);
  const stream = await openStream(writer);
  const answer = writer.post(POSTS, { text: 'Last words', copies: 2 });
  await stream.first('events');
  await clock.hurry(server.stop());
  expect((await answer).status).toBe(202);
  expect(stream.errors).toEqual(['stopping']);
});
