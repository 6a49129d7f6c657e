import { beforeAll, describe, expect, test } from 'vitest';
import { deriveKeys } from '../../server/crypto/workspace-keys.ts';
import { PROTOCOL_VERSION } from '../../server/replication/frames.ts';
import { WebSocketTransport } from '../../server/transport/websocket-transport.ts';
import { type Account, addBot, TEST_KEY } from '../support/accounts.ts';
import { defer } from '../support/cleanup.ts';
import { expectConverged, expectLinked } from '../support/converged.ts';
import { LinkRecorder } from '../support/links.ts';
import { type ReplicaProcess, startProcess } from '../support/processes.ts';
import { startProxy, type TestProxy } from '../support/proxy.ts';
import { startTestServer } from '../support/servers.ts';

const PROMISED_RETURN_MS = 5000;

let a: ReplicaProcess, b: ReplicaProcess;
let link: TestProxy;
let bot: Account;

beforeAll(async () => {
  a = await startProcess({ name: 'a' });
  link = await startProxy(a);
  b = await startProcess({ name: 'b', peers: [link.address] });
  bot = await addBot(a);
});

test('a chain converges through replicas that wrote nothing', async () => {
  const c = await startTestServer({ name: 'c', peers: [b.address] });
  const d = await startTestServer({ name: 'd', peers: [c.address] });
  await bot.say('from one end');
  await bot.at(d).say('from the other');

  await expectConverged(a, b, c, d);
  expect((await bot.texts()).toSorted()).toEqual(['from one end', 'from the other']);
  expect((await bot.at(d).status()).peers.map(({ name }) => name)).toEqual(['c']);
});

test.each(['cut', 'blackHole'] as const)(
  'a link is back within 5 s of its network (%s)',
  async (fault) => {
    await expectConverged(a, b);
    link[fault]();
    await Promise.all([bot.say(`a: ${fault}`), bot.at(b).say(`b: ${fault}`)]);
    await expectLinked(a, 0);
    await expectLinked(b, 0);

    link.heal();
    const lastTwo = async (at: ReplicaProcess) => (await bot.at(at).texts()).slice(-2).toSorted();
    const both = [`a: ${fault}`, `b: ${fault}`];
    await expect
      .poll(() => Promise.all([a, b].map(lastTwo)), { timeout: PROMISED_RETURN_MS })
      .toEqual([both, both]);
  },
);

test('a wrong key is named once on each side, and nothing crosses', async () => {
  const key = 'the key of quite another workspace';
  const stranger = await startProcess({ peers: [a.address], env: { CAUSEWAY_KEY: key } });
  const mentions = ({ stderr }: ReplicaProcess) => stderr.match(/different workspace key/g)?.length;
  await expect.poll(() => [mentions(a), mentions(stranger)]).toEqual([1, 1]);

  const { peers, warnings } = await stranger.operator.status();
  expect(peers).toEqual([]);
  expect(warnings[0].message).toContain(a.address);
  expect(await stranger.operator.texts()).toEqual([]);
  expect([mentions(a), mentions(stranger)]).toEqual([1, 1]);
});

describe('a peer that has the key and makes no sense', () => {
  /** Returns the mock's end of a link, once it has sent `frames`. */
  async function sendFromMockPeer(...frames: string[]) {
    const { attach, logger, links } = new LinkRecorder();
    const transport = new WebSocketTransport({ secret: deriveKeys(TEST_KEY).peerLink, logger });
    defer(() => transport.close());
    await transport.dial(a.address, attach);
    for (const frame of frames) links[0].link.send(frame);
    return links[0];
  }
  const later = PROTOCOL_VERSION + 1;

  test.each([
    ['not JSON', '{"type":'],
    ['malformed', '[]'],
    ['hello frame is malformed', '{"type":"hello"}'],
    ['events frame is malformed', '{"type":"events","events":[{"stamp":"x"}]}'],
    ['pull frame is malformed', '{"type":"pull","number":1,"have":{},"limit":-1}'],
    ['shuffle frame is malformed', '{"type":"shuffle","addresses":["no address"]}'],
    ['incompatible protocol', `{"type":"hello","protocol":${later},"oldestProtocol":${later}}`],
  ])('is told why and dropped, and the replica carries on: %s', async (reason, frame) => {
    const { events } = await bot.status();
    const mock = await sendFromMockPeer(frame);
    await expect.poll(() => mock.closings).toBe(1);
    const bye = { type: 'bye', fault: expect.stringContaining(reason) };
    expect(JSON.parse(mock.frames.at(-1)!)).toEqual(bye);
    await expect.poll(() => a.stderr).toContain(reason);

    await bot.say('still here', { copies: 2 });
    expect((await bot.at(b).status()).events).toBe(events + 1);
  });

  test('may send a type of frame that a later version added', async () => {
    const mock = await sendFromMockPeer('{"type":"novelty"}', '{"type":"pull"}');
    await expect.poll(() => mock.closings).toBe(1);
    expect(mock.frames.at(-1)).toContain('pull frame is malformed');
  });
});
