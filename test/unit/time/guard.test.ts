import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ClockWorld, HOUR, MINUTE, msOf, SECOND, YEAR } from './clock-world.ts';

const FAR = 70 * YEAR;

function settledChain(names: string[]) {
  const world = new ClockWorld();
  const machines = world.chain(names);
  world.run(3 * SECOND);
  return { world, machines };
}

function expectAllOnRealTime(world: ClockWorld, withinMs = 20) {
  for (const machine of world.machines) {
    expect(Math.abs(msOf(world.write(machine)) - world.nowMs)).toBeLessThan(withinMs);
    expect(Math.abs(machine.shownErrorMs)).toBeLessThan(withinMs);
  }
}

const setAside = (world: ClockWorld) =>
  world.machines.filter(({ keeper }) => keeper.status().setAside).map(({ name }) => name);

describe('a far-future replica that has not written', () => {
  test('is outvoted by its first round trip, with one link to the end of a chain', () => {
    const { world, machines } = settledChain(['a', 'b', 'c']);
    const future = world.add('future', { offsetMs: FAR });
    world.link(future, machines[2]);
    expect(world.timeUntil(() => future.keeper.hasMeasured(machines[2].id))).toBe(10);
    expectAllOnRealTime(world);
    expect(setAside(world)).toEqual(['future']);
  });

  test('is not followed, in any tree and whatever order its links open in', () => {
    const parents = fc.tuple(fc.nat(0), fc.nat(1), fc.nat(2));
    const order = fc.shuffledSubarray([0, 1, 2], { minLength: 3 });
    fc.assert(
      fc.property(parents, order, fc.nat(3), (parents, order, wrong) => {
        const world = new ClockWorld();
        const all = [0, 1, 2, 3].map((i) =>
          world.add(`r${i}`, { offsetMs: i === wrong ? FAR : 0 }),
        );
        for (const i of order) {
          world.link(all[i + 1], all[parents[i]]);
          world.run(3 * SECOND);
        }
        expectAllOnRealTime(world);
        expect(setAside(world)).toEqual([`r${wrong}`]);
      }),
      { seed: 2099, numRuns: 150 },
    );
  });

  test('is not followed by strangers that it links to at once, however soon they write', () => {
    const world = new ClockWorld();
    world.heartbeatMs = SECOND;
    const strangers = [...'abc'].map((name) => world.add(name));
    const future = world.add('future', { offsetMs: FAR });
    world.run(10);
    strangers.forEach((stranger, i) => world.link(future, stranger, 5 + 30 * i));
    const leads = world.sample(300, 10, () =>
      strangers.map((stranger) => msOf(world.write(stranger)) - world.nowMs),
    );
    expect(new Set(leads.flat())).toEqual(new Set([0]));
  });

  test('is followed by a lone peer only until a third clock is heard', () => {
    const world = new ClockWorld();
    const [a, b] = [world.add('a'), world.add('b')];
    const future = world.add('future', { offsetMs: FAR });
    world.link(a, future);
    world.run(2 * SECOND);
    expect(FAR - a.leadMs).toBe(130);
    expect(a.shownErrorMs).toBe(0);
    world.cut(future);
    world.link(a, b);
    world.run(SECOND);
    expect([a.leadMs, b.leadMs]).toEqual([0, 0]);
  });

  test('is outvoted by a larger group even when another agrees with it', () => {
    const { world, machines } = settledChain(['a', 'b', 'c']);
    const [first] = world.chain(['f', 'g'], { offsetMs: FAR });
    world.run(3 * SECOND);
    world.link(first, machines[0]);
    world.run(3 * SECOND);
    expectAllOnRealTime(world);
    expect(setAside(world)).toEqual(['f', 'g']);
  });

  test('is outvoted by clocks that are themselves 10 s apart', () => {
    const world = new ClockWorld();
    const all = [0, 10 * SECOND, 20 * SECOND, FAR].map((offsetMs, i) =>
      world.add(`r${i}`, { offsetMs }),
    );
    all.slice(1).forEach((machine, i) => world.link(all[i], machine));
    world.run(5 * SECOND);
    expect(setAside(world)).toEqual(['r3']);
    for (const machine of all) expect(Math.abs(machine.leadMs - 20 * SECOND)).toBeLessThan(300);
    expect(Math.abs(all[3].shownErrorMs - 10 * SECOND)).toBeLessThan(20);
  });

  test('stays set aside when it is cut off, until its clock is put right', () => {
    const { world, machines } = settledChain(['a', 'b']);
    const future = world.add('future', { offsetMs: FAR });
    world.link(future, machines[0]);
    world.run(SECOND);
    world.cut(future);
    world.run(HOUR / 6);
    expectAllOnRealTime(world);
    expect(setAside(world)).toEqual(['future']);
    future.putRight();
    expect(setAside(world)).toEqual([]);
    expectAllOnRealTime(world);
  });
});

describe('a wall clock that leaps forward', () => {
  test.each([2, 3])('gets into no stamp or shown time, among %i replicas', (count) => {
    const { world, machines } = settledChain(['a', 'b', 'c'].slice(0, count));
    machines[0].wallMs += FAR;
    expectAllOnRealTime(world);
    world.sample(50, 100, () => expectAllOnRealTime(world));
    expect(setAside(world)).toEqual(['a']);
  });

  test('is stopped at the limit when it gets there by small steps', () => {
    const { world, machines } = settledChain(['a', 'b', 'c']);
    const leads = world.sample(400, 100, () => {
      machines[0].wallMs += 5 * SECOND;
      return msOf(world.write(machines[0])) - world.nowMs;
    });
    expect(Math.max(...leads)).toBeLessThanOrEqual(1000 * SECOND + 5);
    expect(setAside(world)).toEqual(['a']);
  });

  test('is followed once it is judged to be within the limit', () => {
    const { world, machines } = settledChain(['a', 'b', 'c']);
    machines[0].wallMs += 10 * MINUTE;
    expect(machines[0].leadMs).toBe(0);
    world.run(3 * SECOND);
    expect(machines.map(({ leadMs }) => 10 * MINUTE - leadMs)).toEqual([0, 130, 260]);
    for (const machine of machines) expect(Math.abs(machine.shownErrorMs)).toBeLessThan(5);
  });

  test.each(['are dead', 'survived'])('is believed after a sleep, when the links %s', (links) => {
    const { world, machines } = settledChain(['laptop', 'b', 'c']);
    const [laptop] = machines;
    world.sleep(laptop, 8 * HOUR);
    if (links === 'are dead') world.cut(laptop);
    world.run(3 * SECOND);
    expect(setAside(world)).toEqual([]);
    expectAllOnRealTime(world);
  });
});

describe('a right clock is not set aside', () => {
  test.each([
    ['one slow clock', [-HOUR]],
    ['two slow clocks that disagree', [-HOUR, -57 * YEAR]],
  ])('for %s', (_, offsets) => {
    const world = new ClockWorld();
    const right = world.add('right');
    for (const offsetMs of offsets) world.link(right, world.add('slow', { offsetMs }));
    world.run(3 * SECOND);
    expect(setAside(world)).toEqual([]);
    expect(right.shownErrorMs).toBe(0);
    for (const machine of world.machines) expect(Math.abs(machine.leadMs)).toBeLessThan(200);
  });

  test('for being linked only to two slow ones, when the rest are right', () => {
    const { world, machines } = settledChain(['a', 'b', 'c']);
    const right = world.add('right');
    const slow = ['s', 't'].map((name) => world.add(name, { offsetMs: -HOUR }));
    for (const machine of slow) world.link(machine, machines[1]);
    world.run(3 * SECOND);
    for (const machine of slow) world.link(machine, right);
    const seen = world.sample(300, 10, () => setAside(world));
    expect(seen.flat()).toEqual([]);
    expectAllOnRealTime(world, 200);
  });
});

test('agreed time is the average of the majority, and leaves out the rest', () => {
  const world = new ClockWorld();
  const all = [0, 300, 600, -10 * MINUTE].map((offsetMs, i) => world.add(`r${i}`, { offsetMs }));
  all.slice(1).forEach((machine, i) => world.link(all[i], machine, 1));
  world.run(3 * SECOND);
  for (const machine of all) expect(Math.abs(machine.shownErrorMs - 300)).toBeLessThan(10);
});
