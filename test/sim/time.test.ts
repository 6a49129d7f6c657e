import { describe, expect, test } from 'vitest';
import { timeOf } from '../../shared/time/stamp.ts';
import { measureWindowMs } from './misordering.ts';
import { World } from './world.ts';

const HOUR = 3_600_000;
const OFFSETS_MS = [0, 80, -80, 5000, -5000, HOUR, -HOUR, 24 * 365 * HOUR];
const SEEDS = Array.from({ length: 60 }, (_, index) => index + 1);

/**
 * A post is acknowledged on one of three replicas, and at that instant another begins on a
 * neighbour, with no cursor. The link may be cut at the commit, and the neighbour's clock may fail.
 */
async function postThenTelephone(seed: number, commitWait: boolean) {
  const world = new World(seed);
  const { network, timeline, random } = world;
  const skewCorrection = random.chance(0.7);
  const weather = { delayMs: random.between(1, 150), jitterMs: random.between(0, 50) };
  Object.assign(network.weather, weather, { duplication: 0.1, reorder: 0.1 });
  for (const name of ['a', 'b', 'c']) {
    const machine = world.add({ name, skewCorrection, discover: false, contacts: world.running });
    machine.clock.step(random.pick(OFFSETS_MS));
    machine.clock.drift(1 + random.between(-2e-4, 2e-4));
    machine.start();
  }
  const [writer, neighbour] = world.running;
  await timeline.runUntil(() => world.linksOf(writer).length === 2);
  await timeline.finish(writer.write());
  await timeline.run(random.between(2500, 3500));

  const isCut = random.chance(0.6);
  const tell = async () => {
    const first = await writer.write();
    const committedMs = timeline.nowMs;
    if (isCut) network.isolate(writer);
    if (random.chance(0.3)) neighbour.clock.step(-random.pick([200, HOUR]));
    neighbour.clock.stall(random.chance(0.3));
    const isAcknowledged = !commitWait || (await writer.replica.commitWait(first));
    const waitedMs = timeline.nowMs - committedMs;
    return { isAcknowledged, waitedMs, isInOrder: (await neighbour.write()) > first };
  };
  const outcome = await timeline.finish(tell());
  world.close();
  return { seed, skewCorrection, isCut, ...outcome };
}

async function runSeeds(commitWait: boolean) {
  const runs = [];
  for (const seed of SEEDS) runs.push(await postThenTelephone(seed, commitWait));
  return runs;
}

describe('a post begun on a neighbour after an acknowledgement', () => {
  test('always sorts later with commitWait, even across a cut', async () => {
    const runs = await runSeeds(true);
    const acknowledged = runs.filter((run) => run.isAcknowledged);
    expect(acknowledged.filter((run) => !run.isInOrder)).toEqual([]);
    expect(acknowledged.filter((run) => run.isCut).length).toBeGreaterThan(SEEDS.length / 3);

    const healthy = runs.filter((run) => !run.isCut);
    expect(healthy.filter((run) => !run.isAcknowledged || run.waitedMs > 1000)).toEqual([]);
  });

  test('sometimes sorts earlier without it', async () => {
    const misordered = (await runSeeds(false)).filter((run) => !run.isInOrder);
    expect(misordered.filter((run) => run.skewCorrection).length).toBeGreaterThan(5);
  });
});

test.each([
  { skewMs: 60_000, skewCorrection: true, expectedMs: 175 },
  { skewMs: HOUR, skewCorrection: true, expectedMs: 175 },
  { skewMs: 60_000, skewCorrection: false, expectedMs: 60_000 },
])(
  'after a cut, $skewMs ms of skew misorders for $expectedMs ms with correction $skewCorrection',
  async ({ expectedMs, ...conditions }) => {
    const windowMs = await measureWindowMs({ ...conditions, delayMs: 50, isCut: true });
    expect(Math.abs(windowMs - expectedMs)).toBeLessThanOrEqual(1);
  },
);

test('a first write waits for peers that come unasked, as they do on NATS', async () => {
  const world = new World(1);
  const others = await world.startWired(['a', 'b', 'c']);
  const newcomer = world.add({ isOnNats: true, discover: false });
  newcomer.clock.step(24 * 365 * HOUR);
  const written = newcomer.start().write();
  for (const { run, replica } of others) world.network.dial(run, newcomer.address, replica.attach);
  const { ms } = timeOf(await world.timeline.finish(written));
  expect(Math.abs(ms - others[0].clock.wallMs())).toBeLessThan(1000);
  world.close();
});

test('a first write waits 1.5 s for a contact that never answers, and no longer', async () => {
  const world = new World(1);
  const contact = world.add().start();
  const newcomer = world.add({ contacts: [contact] });
  world.network.cut(newcomer, contact);
  const stamp = await world.timeline.finish(newcomer.start().write());
  expect(world.checker.events.get(stamp).writtenAtMs).toBe(1500);
  world.close();
});
