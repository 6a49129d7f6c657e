import { syncBuiltinESMExports } from 'node:module';
import zlib from 'node:zlib';
import { afterEach, expect, test, vi } from 'vitest';
import { Replica } from '../../server/replica/replica.ts';
import { CausalOrder } from '../../server/replication/causal-order.ts';
import { Mender } from '../../server/replication/mender.ts';
import { Timekeeper } from '../../server/replication/time/timekeeper.ts';
import { ChatWorkload } from './chat-workload.ts';
import { Machine } from './machine.ts';
import { runSeed } from './run-seed.ts';

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

/** Runs seeds until one fails in the expected way. */
async function expectCaught(violation: RegExp) {
  let failure = '';
  for (let seed = 1; seed <= 40 && !violation.test(failure); seed++) {
    await runSeed(seed).catch((error) => (failure = error.message));
  }
  expect(failure).toMatch(violation);
  expect(failure).toMatch(/Replay: npm run sim -- --seed \d+/);
}

test('without hold-back, an event is delivered before its past', async () => {
  const { offer } = CausalOrder.prototype;
  vi.spyOn(CausalOrder.prototype, 'offer').mockImplementation(function (event) {
    return offer.call(this, { ...event, deps: {} });
  });
  await expectCaught(/causality: \w+ delivered \w+ before its past/);
});

test('without the clock merge, an event sorts before its past', async () => {
  vi.spyOn(Timekeeper.prototype, 'observe').mockImplementation(() => {});
  await expectCaught(/order: \w+ sorts before its own past/);
});

test('with one origin for every start, a restored or copied replica forks its log', async () => {
  vi.spyOn(Machine.prototype, 'drawOrigin').mockImplementation(function () {
    return this.disk.id.padEnd(16, '0');
  });
  await expectCaught(/causality|convergence/);
});

test('with copies overstated, the claim is caught', async () => {
  vi.spyOn(Replica.prototype, 'waitForCopies').mockResolvedValue(2);
  await expectCaught(/copies: 2 claimed/);
});

test('without checksums, a damaged event is passed on', async () => {
  vi.spyOn(zlib, 'crc32').mockReturnValue(0);
  syncBuiltinESMExports();
  await expectCaught(/integrity: \w+ has a changed copy/);
});

test('without mending, an event stays damaged', async () => {
  vi.spyOn(Mender.prototype, 'advance').mockImplementation(() => {});
  await expectCaught(/damage: an event is still damaged/);
});

test('with no writes, the run fails as empty', async () => {
  vi.spyOn(ChatWorkload.prototype, 'act').mockResolvedValue();
  vi.spyOn(Machine.prototype, 'write').mockReturnValue(new Promise(() => {}));
  await expectCaught(/nothing happened/);
});

test('a run whose replicas all die before their first commit goes on until one commits', async () => {
  const { start } = Machine.prototype;
  vi.spyOn(Machine.prototype, 'start').mockImplementation(function () {
    const { timeline } = this.world;
    if (timeline.nowMs === 0) {
      timeline.after(0, () => this.crash());
      timeline.after(5000, () => this.run || this.start());
    }
    return start.call(this);
  });
  expect((await runSeed(1)).events).toBeGreaterThan(0);
});

test('a seed replays exactly', async () => {
  expect(await runSeed(7)).toEqual(await runSeed(7));
});

test('a post stored just before a crash is not taken as changed when one peer erases it first', async () => {
  await expect(runSeed(3051)).resolves.toMatchObject({ events: expect.any(Number) });
});
