import { beforeAll, expect, test } from 'vitest';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { PASSWORD, addBot, addPerson } from '../support/accounts.ts';
import { Api } from '../support/api.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';
import { openStream } from '../support/stream.ts';

const POSTS = '/v1/channels/general/messages';
/** Allowances refill only when a test moves this. */
let nowMs = 0;
const clock = { wallMs: () => Date.now(), monotonicMs: () => nowMs };
let server: TestServer;

beforeAll(async () => {
  server = await startTestServer({ rateLimit: 4, trustProxy: true }, { clock });
});

test('a token has one allowance over HTTP, the stream and Slack, and reads are free', async () => {
  const bot = await addBot(server);
  const stream = await openStream(bot);
  const viaSlack = () => bot.post('/api/chat.postMessage', { channel: 'general', text: 'slack' });
  await bot.say('http');
  expect((await viaSlack()).body.ok).toBe(true);
  for (const key of ['1', '2', '3', '4']) stream.post(key);
  await expect.poll(() => stream.acks.length + stream.errors.length).toBe(4);
  expect(stream.errors).toEqual(['3: rate_limited', '4: rate_limited']);
  expect(stream.all('error')[0].retryAfterMs).toBe(250);

  for (const refused of [await bot.post(POSTS, { text: 'over' }), await viaSlack()]) {
    expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '1']);
  }
  expect(await bot.texts()).toEqual(['http', 'slack', '1', '2']);
  expect((await bot.post('/v1/relations', { ids: [] })).status).toBe(200);
  expect((await (await addBot(server, 'other')).post(POSTS, { text: 'own' })).status).toBe(201);

  nowMs += 250;
  expect((await bot.post(POSTS, { text: 'earned' })).status).toBe(201);
  expect((await bot.post(POSTS, { text: 'over' })).status).toBe(429);
});

test('a webhook has an allowance of its own', async () => {
  const { body } = await server.operator.post('/v1/webhooks', { channel: 'general' });
  const statuses = [];
  for (let count = 0; count < 5; count++) {
    statuses.push((await new Api(body.url).post('', { text: 'alert' })).status);
  }
  expect(statuses).toEqual([200, 200, 200, 200, 429]);
});

test('wrong passwords lock out the address that the proxy saw, and no other', async () => {
  await addPerson(server, 'ann');
  const signIn = async (name, password, forwardedFor) => {
    const headers = { 'x-forwarded-for': forwardedFor };
    return (await new Api(server.url).post('/v1/sessions', { name, password }, headers)).status;
  };
  const guesses = Array.from({ length: LIMITS.signInFailuresPerMinute + 2 }, (_, index) =>
    signIn(index % 2 ? 'ann' : '@ANN', 'a guess', `198.51.100.${index}, 192.0.2.1`),
  );
  const statuses = await Promise.all(guesses);
  expect(statuses.sort()).toEqual([...Array(LIMITS.signInFailuresPerMinute).fill(401), 429, 429]);
  expect(await signIn('ann', PASSWORD, '192.0.2.1')).toBe(429);
  expect(await signIn('ann', PASSWORD, '192.0.2.2')).toBe(201);
  nowMs += 60_000 / LIMITS.signInFailuresPerMinute;
  expect(await signIn('ann', PASSWORD, '192.0.2.1')).toBe(201);
});

test('with no proxy trusted, a client cannot name its own address', async () => {
  const direct = new Api((await startTestServer({}, { clock })).url);
  const statuses = [];
  for (let attempt = 0; attempt <= LIMITS.signInsPerAddressPerMinute; attempt++) {
    const form = { invite: 'a guess', name: `name${attempt}`, password: PASSWORD };
    const headers = { 'x-forwarded-for': `192.0.2.${attempt}` };
    statuses.push((await direct.post('/v1/accounts', form, headers)).status);
  }
  expect(statuses).toEqual([...Array(LIMITS.signInsPerAddressPerMinute).fill(400), 429]);
});

test('past the limit on waiting requests, one more is refused at once', async () => {
  const full = await startTestServer({}, { clock });
  const bot = await addBot(full);
  const { cursor } = await server.operator.get('/v1/status');
  for (let count = 0; count < LIMITS.waitingRequests; count++) full.replica.waitUntil(() => false);
  const { status, body } = await bot.get('/v1/me', { 'causeway-after': cursor });
  expect([status, body.error.code]).toEqual([503, 'overloaded']);
});
