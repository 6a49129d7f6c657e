import { randomBytes, randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { replicaInfo } from '../../server/api/replica-info.ts';
import { formatStamp } from '../../shared/time/stamp.ts';
import { addBot } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { hurriedClock } from '../support/hurried-clock.ts';
import { startProxy } from '../support/proxy.ts';
import { startTestServer, type TestServer } from '../support/servers.ts';
import { until } from '../support/until.ts';

const peerOf = ({ replica }: TestServer) => replica.status().peers[0];
const level = (a: TestServer, b: TestServer) =>
  until('the logs are equal', () => a.replica.log.digest() === b.replica.log.digest());

async function startShore(clock = hurriedClock()) {
  const shore = await startTestServer({ name: 'shore' }, { clock });
  const proxy = await startProxy(shore);
  const launch = async (flag = 'meteredPeers') => {
    const config = { name: 'ship', discover: true, [flag]: [proxy.address] };
    const ship = await startTestServer(config, { clock });
    await until('they are linked', () => peerOf(ship) && peerOf(shore));
    return ship;
  };
  return { shore, proxy, launch };
}

/** Events of three origins that write by turns, a few seconds apart. */
function history(count: number, kind: string, body: () => string) {
  const origins = ['a', 'b', 'c'].map(() => randomBytes(8).toString('hex'));
  const seqs = [0, 0, 0];
  let [ms, last] = [1e12, 0];
  return Array.from({ length: count }, (_, index) => {
    const writer = ((index * 7919) % 101) % 3;
    const deps = writer === last ? {} : { [origins[last]]: seqs[last] };
    [ms, last] = [ms + 1 + ((index * index * 7919) % 9973), writer];
    const stamp = formatStamp({ ms, counter: 0 }, origins[writer]);
    return { stamp, seq: ++seqs[writer], deps, sentAt: ms, kind, body: body() };
  });
}

test('a metered link is known at both ends, counts its bytes, and is offered to no page', async () => {
  const { shore, proxy, launch } = await startShore();
  const ship = await launch();
  const bot = await addBot(shore);
  await level(ship, shore);
  const post = (text: string) =>
    bodyOf(bot.post('/v1/channels/general/messages', { text, key: randomUUID() }));
  await post('Good morning.');
  await until('it is acknowledged', () => peerOf(shore).lag === 0);

  const before = proxy.carried.bytes;
  await post('The pilot boards at six tomorrow, so please have the port ladder rigged by then.');
  await until('it is acknowledged', () => peerOf(shore).lag === 0);
  expect(proxy.carried.bytes - before).toBeLessThan(300);

  const [near, far] = [(await ship.operator.status()).peers[0], peerOf(shore)];
  expect(near).toMatchObject({ metered: true, bytesIn: far.bytesOut, bytesOut: far.bytesIn });
  expect(far.metered).toBe(true);
  expect(near.bytesIn + near.bytesOut).toBe(proxy.carried.bytes);
  expect(await bodyOf(ship.operator.get('/metrics'))).toContain(
    `causeway_peer_sent_bytes_total{id="${near.id}",name="shore"} ${near.bytesOut}`,
  );
  expect([ship, shore].map((server) => replicaInfo(server).urls)).toEqual([[], []]);
});

test('an idle hour costs under 20 KB, after a week of running', async () => {
  const { wallMs, monotonicMs } = hurriedClock();
  let skippedMs = 7 * 24 * 3_600_000;
  const { shore, proxy, launch } = await startShore({
    wallMs: () => wallMs() + skippedMs,
    monotonicMs: () => monotonicMs() + skippedMs,
  });
  const ship = await launch();
  await addBot(shore);
  await level(ship, shore);
  const before = proxy.carried.bytes;
  for (let beats = 0; beats < 20; beats++) {
    const heard = [ship, shore].map((server) => peerOf(server).bytesIn);
    skippedMs += 55_000;
    await until('both have beaten', () =>
      [ship, shore].every((server, side) => peerOf(server).bytesIn > heard[side]),
    );
  }
  expect(((proxy.carried.bytes - before) / (20 * 55)) * 3600).toBeLessThan(20_000);
});

test('an event with no content costs under 15 bytes', async () => {
  const { shore, proxy, launch } = await startShore();
  shore.replica.merge(history(2000, 'withheld', () => ''));
  await level(await launch(), shore);
  expect(proxy.carried.bytes / 2000).toBeLessThan(15);
});

test('a cut in the middle of a catch-up repeats almost nothing', async () => {
  const { shore, proxy, launch } = await startShore();
  shore.replica.merge(
    history(1500, 'note', () => JSON.stringify(randomBytes(100).toString('base64'))),
  );
  const whole = await launch();
  await level(whole, shore);
  await whole.stop();
  const uncutBytes = proxy.carried.bytes;

  proxy.throttle(800);
  const ship = await launch();
  await until('a part has come', () => ship.replica.log.count > 300);
  proxy.cut();
  expect(ship.replica.log.count).toBeLessThan(1500);
  proxy.heal();
  await level(ship, shore);
  expect(proxy.carried.bytes - 2 * uncutBytes).toBeLessThan(12_000);
});

test('a dial with a round trip of 2 s is not overlapped by another', async () => {
  const { proxy, launch } = await startShore();
  proxy.delay(1000);
  await launch('peers');
  expect(proxy.carried.connections).toBe(1);
});

test('an ordinary link stays up while one frame takes longer than any time-out', async () => {
  // Time runs ten times as fast, so this is 9.6 kbit/s with a round trip of 2 s.
  const { wallMs, monotonicMs } = hurriedClock();
  let fastFromMs = Infinity;
  const gainMs = () => 9 * Math.max(0, monotonicMs() - fastFromMs);
  const { shore, proxy, launch } = await startShore({
    wallMs: () => Math.round(wallMs() + gainMs()),
    monotonicMs: () => monotonicMs() + gainMs(),
  });
  const ship = await launch('peers');
  const bot = await addBot(shore);
  await level(ship, shore);
  proxy.throttle(96);
  proxy.delay(100);
  fastFromMs = monotonicMs();
  await bodyOf(bot.post('/v1/channels/general/messages', { text: '猫'.repeat(20_000) }));
  const before = proxy.carried.bytes;
  await level(ship, shore);
  // A busy machine may pause long enough for a second dial, but the first link must do the work.
  const reasons = [...ship.logs, ...shore.logs].map(({ reason }) => reason);
  expect(reasons).not.toContain('no answer for 15 s');
  expect(proxy.carried.bytes - before).toBeGreaterThan(50_000);
});
