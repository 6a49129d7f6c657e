import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test, vi } from 'vitest';
import { completePlatform, socketClassOf } from '../../../shared/client/platform.ts';
import { addBot, invite } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { defer } from '../../support/cleanup.ts';
import { startTestServer } from '../../support/servers.ts';
import { callSlack } from '../../support/slack.ts';

test('every URL starts with the advertised one, which a proxy may strip or pass on', async () => {
  const server = await startTestServer({ advertise: 'wss://chat.example/team', trustProxy: true });
  const bot = await addBot(server);
  const { id, channel } = await bot.say('Hello');
  const urls = [
    (await invite(server)).url,
    (await bodyOf(server.operator.post('/v1/webhooks', { channel: 'general' }))).url,
    (await callSlack(bot, 'auth.test')).url,
    (await callSlack(bot, 'apps.connections.open')).url,
  ];
  for (const url of urls) expect(url).toMatch(/^(https|wss):\/\/chat.example\/team\//);
  expect((await bodyOf(bot.get('/openapi.json'))).servers).toEqual([{ url: '/team' }]);

  expect(await bot.at({ url: `${server.url}/team` }).history()).toMatchObject([{ id, channel }]);
  expect(await bot.get('/teamv1/users')).toMatchObject({ status: 404 });
  const bare = await fetch(`${server.url}/team?from=mail`, { redirect: 'manual' });
  expect([bare.status, bare.headers.get('location')]).toEqual([308, './team/']);
});

test("a peer that listens on every address is known by the proxy's word for where it is", async () => {
  const server = await startTestServer({ trustProxy: true });
  server.http.prependListener('upgrade', ({ headers }) => {
    headers['x-forwarded-for'] = 'made.up, 127.0.0.9';
  });
  await startTestServer({ advertise: 'ws://0.0.0.0:7700', peers: [server.address] });
  await expect
    .poll(() => server.replica.status().peers)
    .toMatchObject([{ address: 'ws://127.0.0.9:7700' }]);
});

test('a request that is overdue is refused without waiting for a slow round of checks', async () => {
  const server = await startTestServer();
  Object.assign(server.http, { requestTimeout: 100, headersTimeout: 100 });
  const socket = connect(server.port, '127.0.0.1');
  defer(() => socket.destroy());
  socket.write('POST /v1/sessions HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{');
  // Node's own round takes 30 s.
  const [answer] = await once(socket, 'data', { signal: AbortSignal.timeout(20_000) });
  expect(String(answer)).toMatch(/^HTTP\/1.1 408/);
});

test('on Node the client takes a WebSocket that can hang up, even if there is a built-in one', async () => {
  vi.stubGlobal('WebSocket', class {});
  defer(() => vi.unstubAllGlobals());
  expect((await socketClassOf(completePlatform({}))).prototype).toHaveProperty('terminate');
});

test('every commit is flushed from the drive too, on macOS', async () => {
  const { db } = await startTestServer();
  expect(db.pragma('fullfsync', { simple: true })).toBe(1);
});
