import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { stampSchema } from '../../../shared/protocol/event.ts';
import { timeOf } from '../../../shared/time/stamp.ts';
import {
  ClockWorld,
  DAY,
  HOUR,
  isIncreasing,
  MINUTE,
  msOf,
  SECOND,
  spreadOf,
  YEAR,
  type Machine,
} from './clock-world.ts';

const MARGIN = 125;

/** Each second, one machine hears from one other. Returns the spread of logical times each second. */
function syncRandomPairs(world: ClockWorld, seconds: number) {
  const pair = fc.shuffledSubarray(world.machines, { minLength: 2, maxLength: 2 });
  return fc.sample(fc.noBias(pair), { seed: 2019, numRuns: seconds }).map(([from, to]) => {
    to.hear(from);
    world.run(SECOND);
    return spreadOf(world.machines.map((machine) => machine.leadMs));
  });
}

describe.each([true, false])('stamps increase, with skew correction %s,', (skewCorrection) => {
  const faults: Record<string, (machine: Machine, step: number) => void> = {
    stalls: (machine) => (machine.wallDrift = -1),
    'steps back an hour': (machine, step) => (machine.wallMs -= step === 50 ? HOUR : 0),
    'repeats a leap second': (machine, step) => (machine.wallMs -= step === 50 ? SECOND : 0),
  };

  test.each(Object.keys(faults))('when the wall clock %s', (fault) => {
    const world = new ClockWorld();
    const machine = world.add('a', { skewCorrection });
    let step = 0;
    const stamps = world.sample(200, 100, () => {
      faults[fault](machine, step++);
      return world.write(machine);
    });
    expect(isIncreasing(stamps)).toBe(true);
    const lagMs = world.nowMs - msOf(stamps[199]);
    const plainLagMs = { stalls: 19_900, 'steps back an hour': 15_000 }[fault] ?? SECOND;
    expect(lagMs).toBe(skewCorrection ? MARGIN : plainLagMs);
  });

  test('when a leap second is smeared over a day', () => {
    const world = new ClockWorld();
    world.heartbeatMs = HOUR;
    const machine = world.add('a', { skewCorrection, wallDrift: -SECOND / DAY });
    const stamps = world.sample(DAY / MINUTE, MINUTE, () => world.write(machine));
    expect(isIncreasing(stamps)).toBe(true);
    expect(Math.abs(machine.leadMs + SECOND)).toBeLessThanOrEqual(1);
    expect(machine.keeper.status().correctionMs).toBe(0);
  });

  test.each([1960, 9999])('and fit ten digits of seconds, when the year is %i', (year) => {
    const world = new ClockWorld();
    const machine = world.add('a', { skewCorrection, offsetMs: Date.UTC(year, 0) - world.nowMs });
    const peer = world.add('b');
    const stamps = world.sample(5, MINUTE, () => stampSchema.parse(world.write(machine)));
    expect(isIncreasing(stamps)).toBe(true);
    expect(msOf(stamps[4]) + 30 * YEAR).toBeLessThan(1e13);
    expect(machine.keeper.agreedMs()).toBe(year === 1960 ? 0 : 9e12);
    expect(machine.readingFor(peer).wallMs).toBe(Date.UTC(year, 0) + 5 * MINUTE);
  });
});

describe('skew correction', () => {
  test('brings replicas that start 10 s apart to the latest clock', () => {
    const world = new ClockWorld();
    for (let i = 0; i < 5; i++) world.add(`r${i}`, { offsetMs: i * 10 * SECOND });
    const spreads = syncRandomPairs(world, 200);
    expect(spreads[0]).toBeGreaterThanOrEqual(30 * SECOND);
    expect(world.machines.map((machine) => 40 * SECOND - machine.leadMs)).toEqual([
      ...Array(4).fill(MARGIN),
      0,
    ]);
  });

  test('keeps clocks that run at different rates close to the fastest', () => {
    const world = new ClockWorld();
    for (const drift of [-0.004, -0.002, 0, 0.002, 0.004]) {
      world.add(`r${drift}`, { wallDrift: drift, monotonicDrift: drift });
    }
    const spreads = syncRandomPairs(world, 3600);
    expect(spreadOf(world.machines.map(({ wallMs }) => wallMs))).toBeCloseTo(28_800, 0);
    expect(Math.max(...spreads)).toBeLessThan(SECOND);
    expect(world.machines.map((machine) => machine.keeper.status().correctionMs)[4]).toBe(0);
  });

  test.each([true, false])('(%s) decides whether posts after a cut sort in real order', (on) => {
    const world = new ClockWorld();
    const fast = world.add('fast', { skewCorrection: on, offsetMs: HOUR });
    const slow = world.add('slow', { skewCorrection: on });
    world.link(fast, slow);
    world.run(SECOND);
    world.cut(fast);
    world.run(MINUTE);
    const first = world.write(fast);
    world.run(MARGIN + 10);
    expect(first < world.write(slow)).toBe(on);
  });

  test('stays zero for a day when wall clocks agree, however the monotonic clocks drift', () => {
    const world = new ClockWorld();
    world.heartbeatMs = MINUTE;
    const a = world.add('a', { monotonicDrift: 2e-4 });
    const b = world.add('b', { monotonicDrift: -2e-4, offsetMs: 60 });
    world.link(a, b, 0);
    const corrections = world.sample(DAY / MINUTE, MINUTE, () =>
      [a, b].map((machine) => (world.write(machine), machine.keeper.status().correctionMs)),
    );
    expect(new Set(corrections.flat())).toEqual(new Set([0]));
  });

  test('follows a far-future replica that has written, and stays level for a day after it', () => {
    const world = new ClockWorld();
    const others = [-2e-4, 0, 2e-4].map((drift, i) =>
      world.add(`r${i}`, { monotonicDrift: drift }),
    );
    others.forEach((machine, i) => world.link(machine, others[(i + 1) % 3], 0));
    const future = world.add('future', { offsetMs: 70 * YEAR });
    world.write(future);
    world.link(future, others[0]);
    world.run(5 * SECOND);
    for (const machine of others) expect(70 * YEAR - machine.leadMs).toBeLessThan(500);
    expect(Math.abs(future.shownErrorMs)).toBeLessThan(5);

    world.cut(future);
    world.heartbeatMs = MINUTE;
    const corrections = world.sample(DAY / MINUTE, MINUTE, () =>
      others.map((machine) => (world.write(machine), machine.keeper.status().correctionMs)),
    );
    expect(spreadOf(corrections.flat())).toBeLessThan(500);
    for (const machine of others) expect(Math.abs(machine.shownErrorMs)).toBeLessThan(15);
  });

  test('never outruns the fastest clock in a day of drift', () => {
    const world = new ClockWorld();
    world.heartbeatMs = MINUTE;
    const machines = [-2e-4, 0, 2e-4].map((drift, i) =>
      world.add(`r${i}`, { wallDrift: drift, monotonicDrift: drift }),
    );
    machines.forEach((machine, i) => world.link(machine, machines[(i + 1) % 3], 0));
    const beyondFastest = world.sample(DAY / MINUTE, MINUTE, () =>
      machines.map((machine) => msOf(world.write(machine)) - machines[2].wallMs),
    );
    expect(Math.max(...beyondFastest.flat())).toBeLessThanOrEqual(0);
    expect(Math.min(...beyondFastest.flat())).toBeGreaterThan(-200);
  });

  test.each([1, 2])('moves nobody when a clock an hour slow is put right beside %i', (count) => {
    const world = new ClockWorld();
    const [contact] = world.chain(['a', 'b'].slice(0, count));
    const slow = world.add('slow', { offsetMs: -HOUR });
    world.link(slow, contact);
    const leads = () => world.machines.map((machine) => machine.leadMs);
    const before = world.sample(10, 500, leads).slice(-1);
    slow.putRight();
    const all = [...before, leads(), ...world.sample(100, 100, leads)].flat();
    expect(Math.max(...all)).toBe(0);
    expect(Math.min(...all)).toBe(-MARGIN - 5);
    expect(slow.keeper.status().correctionMs).toBe(0);
  });

  test('keeps pace after a clock that wrote a year ahead is put right, and after a restart', () => {
    const world = new ClockWorld();
    const machine = world.add('a', { offsetMs: YEAR });
    const first = world.write(machine);
    machine.putRight();
    world.run(MINUTE);
    const second = world.write(machine);
    expect(msOf(second) - msOf(first)).toBe(MINUTE - MARGIN);

    const restarted = world.add('a', { highestStamp: second });
    const third = world.write(restarted);
    world.run(MINUTE);
    expect(msOf(world.write(restarted)) - msOf(third)).toBe(MINUTE - MARGIN);
    expect(isIncreasing([first, second, third])).toBe(true);
    expect([machine.shownErrorMs, restarted.shownErrorMs]).toEqual([0, 0]);
  });

  test('takes a delivered stamp as a time heard', () => {
    const world = new ClockWorld();
    const machine = world.add('a');
    machine.keeper.observe({ ms: world.nowMs + HOUR, counter: 0 });
    world.run(MINUTE);
    expect(machine.keeper.status().correctionMs).toBe(HOUR - MARGIN);
  });

  test('is not set back or forward by a repeated or overtaken reading', () => {
    const world = new ClockWorld();
    const [a, b] = world.chain(['a', 'b']);
    world.run(SECOND);
    const old = b.readingFor(a);
    b.wallMs += 5 * SECOND;
    world.run(2 * SECOND);
    const before = [a.keeper.status(), a.keeper.timing(b.id)];
    a.hear(b, old);
    expect([a.keeper.status(), a.keeper.timing(b.id)]).toEqual(before);
    expect(a.keeper.timing(b.id)).toMatchObject({ offsetMs: 5000, roundTripMs: 10 });
  });
});

test('with correction off and clocks within ε, stamps stay within ε and counters bounded', () => {
  const epsilonMs = 40;
  const world = new ClockWorld();
  const machines = [0, 15, epsilonMs].map((offsetMs) =>
    world.add(`r${offsetMs}`, { offsetMs, skewCorrection: false }),
  );
  machines.forEach((machine, i) => world.link(machine, machines[(i + 1) % 3], 1));
  const writers = fc.sample(fc.constantFrom(...machines), { seed: 2014, numRuns: 20_000 });
  const stamps = writers.map((writer) => {
    world.run(1);
    const { ms, counter } = timeOf(world.write(writer));
    return { aheadMs: ms - writer.wallMs, counter };
  });
  expect(Math.min(...stamps.map(({ aheadMs }) => aheadMs))).toBe(0);
  expect(Math.max(...stamps.map(({ aheadMs }) => aheadMs))).toBe(epsilonMs - 1);
  expect(Math.max(...stamps.map(({ counter }) => counter))).toBeLessThanOrEqual(epsilonMs);
});
