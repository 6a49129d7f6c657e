import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { deriveKeys } from '../../../server/crypto/workspace-keys.ts';
import { Cursors } from '../../../server/replica/cursors.ts';
import type { CausewayClient } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { STREAM_ROUTES } from '../../../shared/protocol/stream-routes.ts';
import { ORIGIN_LENGTH } from '../../../shared/time/stamp.ts';
import { type Account, addBot, TEST_KEY } from '../../support/accounts.ts';
import { clientOf } from '../../support/client.ts';
import { startTestServer, type TestServer } from '../../support/servers.ts';
import { openStream } from '../../support/stream.ts';
import { until } from '../../support/until.ts';

let server: TestServer;
let bot: Account;
let other: Account;

beforeAll(async () => {
  server = await startTestServer();
  [bot, other] = [await addBot(server), await addBot(server, 'other')];
});
afterEach(() => void vi.restoreAllMocks());

/** A watching client. `alter` sees each frame that it sends, and may change it. */
async function watching(alter: (frame: string, socket: WebSocket) => string = (frame) => frame) {
  const fetches = vi.spyOn(globalThis, 'fetch');
  class Altered extends WebSocket {
    override send(frame: string) {
      super.send(alter(frame, this));
    }
  }
  const client = clientOf(bot, { WebSocket: Altered });
  client.watch(() => undefined);
  await until('it is live', () => client.state.status === 'live');
  return { client, fetches };
}

async function writeEachKind(client: CausewayClient) {
  const { id, channel } = await client.post('#general', 'First');
  const news = await other.say('News', { replyTo: id });
  const answers = [
    await client.edit(id, 'Second'),
    await client.react(id, '#️⃣'),
    await client.unreact(id, '#️⃣'),
    await client.markThreadRead(news.id),
    await client.markRead(channel, client.cursor),
    await client.markSeen({ views: [{ channel, cursor: client.cursor! }] }),
    await client.delete(id),
  ];
  expect(answers).toHaveLength(STREAM_ROUTES.length - 1);
  return JSON.stringify(answers, (name, value) => (/^(id|key|.*At)$/.test(name) ? name : value));
}

test('writes go over the stream, with the answers that HTTP gives', async () => {
  const byHttp = await writeEachKind(clientOf(bot));
  const { client, fetches } = await watching();
  expect(await writeEachKind(client)).toBe(byHttp);
  // The other account's reply.
  expect(fetches).toHaveBeenCalledTimes(1);
});

test('and with the same refusals', async () => {
  const { id } = await other.say('Not yours');
  const deep = JSON.parse('['.repeat(LIMITS.jsonDepth + 1) + ']'.repeat(LIMITS.jsonDepth + 1));
  const refusalsOf = (client: CausewayClient) =>
    Promise.all(
      [
        client.post('nowhere', 'Hello'),
        client.post('general', ' '),
        client.post('general', 'Hello', { replyTo: 'no ID' }),
        client.post('general', 'Hello', { controls: deep }),
        client.post('..', 'Hello'),
        client.edit(id, 'Mine'),
        client.react(id, 'not an emoji'),
      ].map((call) => call.catch(({ code, status, message }) => ({ code, status, message }))),
    );
  const byHttp = await refusalsOf(clientOf(bot));
  expect(byHttp.every((refusal) => 'code' in refusal)).toBe(true);
  const { client, fetches } = await watching();
  expect(await refusalsOf(client)).toEqual(byHttp);
  expect(fetches).not.toHaveBeenCalled();
});

test('a post whose socket is lost after it has arrived is one message', async () => {
  const { client, fetches } = await watching((frame, socket) => {
    if (frame.includes('"request"')) {
      socket.removeAllListeners('message');
      const isStored = async () => (await other.texts()).includes('Once');
      void until('it is stored', isStored).then(() => socket.terminate());
    }
    return frame;
  });
  await client.post('general', 'Once');
  expect(fetches.mock.calls.some(([, init]) => init?.method === 'POST')).toBe(true);
  expect((await other.texts()).filter((text) => text === 'Once')).toHaveLength(1);
});

test('a long post goes by HTTP, and so does any to a replica that offers no requests', async () => {
  const { client, fetches } = await watching();
  await client.post('general', 'long '.repeat(4000));
  expect(fetches).toHaveBeenCalledTimes(1);
  const unoffered = await watching((frame) => frame.replace('"requests":true', '"requests":false'));
  await unoffered.client.post('general', 'Short');
  expect(fetches).toHaveBeenCalledTimes(2);
});

test('a stream refuses other routes, and more requests than its limit', async () => {
  const stream = await openStream(bot);
  const seen = { type: 'request', method: 'PUT', path: '/v1/seen' };
  stream.send({ ...seen, request: 1, path: '/v1/me' }, { ...seen, request: 2, path: 7 });
  await stream.flush();
  const after = new Cursors(deriveKeys(TEST_KEY).cursor, server.replica.log).encode({
    heads: { ['z'.repeat(ORIGIN_LENGTH)]: 1 },
    time: { ms: 0, counter: 0 },
  });
  for (let count = 0; count <= LIMITS.streamRequests; count++) {
    stream.send({ ...seen, request: 100 + count, after });
  }
  await until('three are refused', () => stream.all('response').length === 3);
  expect(
    new Map(stream.all('response').map(({ request, error }) => [request, error?.code])),
  ).toEqual(
    new Map([
      [1, 'not_found'],
      [2, 'invalid_frame'],
      [100 + LIMITS.streamRequests, 'overloaded'],
    ]),
  );
});
