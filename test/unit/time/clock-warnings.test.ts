import { describe, expect, test } from 'vitest';
import { describeDuration } from '../../../shared/wording.ts';
import { ClockWorld, DAY, HOUR, MINUTE, SECOND, YEAR, type Machine } from './clock-world.ts';

function withBerlin(offsetMs: number, names = ['a', 'b'], delayMs = 1) {
  const world = new ClockWorld();
  const others = world.chain(names);
  const berlin = world.add('berlin', { offsetMs });
  const wires = world.link(berlin, others[0], delayMs);
  world.run(5 * SECOND);
  return { world, berlin, contact: others[0], wires };
}

const ids = ({ keeper }: Machine) => keeper.warnings().map(({ id }) => id);
/** Each different value in turn: what a log of starts and ends would show. */
const changes = (samples: string[][]) =>
  samples.map(String).filter((sample, i, all) => sample !== all[i - 1]);

describe('clock warnings', () => {
  test('name the culprit on every replica of a chain, and end when it is put right', () => {
    const { world, berlin } = withBerlin(-10 * MINUTE, [...'abcdefg']);
    for (const { keeper } of world.machines) {
      expect(keeper.warnings()).toEqual([
        {
          id: 'clock:000008',
          level: 'warning',
          message: 'the clock of berlin is 10 min behind the others',
        },
      ]);
    }
    berlin.putRight();
    world.sample(20, 500, () => world.machines.map(ids));
    expect(world.machines.flatMap(ids)).toEqual([]);
  });

  test('are alarms beyond 1000 s, and say that the clock is set aside', () => {
    const { berlin, contact } = withBerlin(YEAR);
    const culprit = {
      level: 'alarm',
      message: 'the clock of berlin is 1 year ahead of the others',
    };
    expect(contact.keeper.warnings()).toMatchObject([culprit]);
    expect(berlin.keeper.warnings()).toMatchObject([
      culprit,
      { message: 'berlin has set its own clock aside, and takes its time from the others' },
    ]);
  });

  test('name the peers that differ when there is no majority', () => {
    const { berlin, contact } = withBerlin(HOUR, ['a']);
    expect([...contact.warnings, ...berlin.warnings]).toEqual([
      "the clock of berlin is 1 h ahead of this replica's, and no majority says which is right",
      "the clock of a is 1 h behind this replica's, and no majority says which is right",
    ]);
    expect([contact.shownErrorMs, berlin.shownErrorMs]).toEqual([0, HOUR]);
  });

  test('are not given under 125 ms, or for a lopsided slow link', () => {
    const { world, wires } = withBerlin(110);
    wires[0].delayMs = 3 * SECOND;
    expect(world.sample(60, 500, () => world.machines.flatMap(ids)).flat()).toEqual([]);
  });

  test('do not flap when a clock wavers about the threshold', () => {
    const { world, berlin, contact } = withBerlin(150);
    let step = 0;
    const samples = world.sample(40, 2 * SECOND, () => {
      berlin.wallMs = world.nowMs + (step++ % 2 ? 150 : 112);
      return ids(contact);
    });
    expect(changes(samples)).toEqual(['clock:000003']);
  });

  test('outlast a spell of congestion and a redial', () => {
    const { world, berlin, contact, wires } = withBerlin(300);
    const watch = (seconds: number) => world.sample(seconds * 2, 500, () => ids(contact));
    const samples = watch(1);
    for (const wire of wires) wire.delayMs = 900;
    samples.push(...watch(20));
    world.cut(berlin);
    samples.push(...watch(3));
    world.link(berlin, contact);
    expect(changes([...samples, ...watch(40)])).toEqual(['clock:000003']);
  });

  test('end once, everywhere, when the culprit leaves a mesh with loops', () => {
    const { world, berlin } = withBerlin(HOUR / 6, [...'abcde']);
    const others = world.machines.slice(0, 5);
    for (const [i, j] of ['04', '02', '13']) world.link(others[+i], others[+j]);
    const watch = (seconds: number) => world.sample(seconds * 4, 250, () => others.map(ids));
    const samples = watch(3);
    world.cut(berlin);
    samples.push(...watch(12));
    others.forEach((_, i) => {
      expect(changes(samples.map((sample) => sample[i]))).toEqual(['clock:000006', '']);
    });
  });

  test('cost a reading of bounded size, however many peers there are', () => {
    const world = new ClockWorld();
    const hub = world.add('hub');
    for (let i = 0; i < 40; i++) world.link(hub, world.add(`replica-${i}`, { offsetMs: i * DAY }));
    world.run(SECOND);
    const reading = hub.readingFor(world.machines[1]);
    expect(reading.clocks).toHaveLength(7);
    expect(JSON.stringify(reading).length).toBeLessThan(600);
  });
});

test.each([
  [340.4, '340 ms'],
  [2500, '2.5 s'],
  [10 * MINUTE - 3, '10 min'],
  [HOUR - 3, '1 h'],
  [DAY, '1 day'],
  [365 * DAY, '1 year'],
  [73 * YEAR, '73 years'],
])('%d ms reads as "%s"', (durationMs, text) => {
  expect(describeDuration(durationMs)).toBe(text);
});
