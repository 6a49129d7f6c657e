import { expect, test } from 'vitest';
import { Jobs } from '../../server/replica/jobs.ts';
import { Rota } from '../../server/replica/rota.ts';
import { Turns } from '../../server/replica/turns.ts';
import { Timeline } from '../sim/timeline.ts';

/** Replicas that hear at once of what any of them has done. */
function setUp(ids: string, duties, { isFit = () => true, fails = '' } = {}) {
  const timeline = new Timeline();
  const clock = { monotonicMs: () => timeline.nowMs };
  const scheduler = {
    after: timeline.after.bind(timeline),
    soon: (task) => timeline.after(1, task),
  };
  const done = new Map();
  for (const id of ids) {
    const turns = new Turns(clock, scheduler);
    const jobs = new Jobs({ scheduler, turns, random: () => 0, logger: { warn() {} } });
    new Rota({ id, clock, nowMs: clock.monotonicMs, isFit }, jobs).add({
      name: 'act',
      due: (byMs) => duties.filter(({ key, dueAtMs }) => dueAtMs <= byMs && !done.has(key)),
      act: async ({ key }) => {
        if (key === fails) throw new Error('failed');
        done.set(key, [
          ...(done.get(key) ?? []),
          { id, second: Math.floor(timeline.nowMs / 1000) },
        ]);
      },
    });
  }
  return { timeline, done };
}

test('the first in line acts on time, and nobody else does', async () => {
  const { timeline, done } = setUp('abc', [{ key: 'k', first: 'b', dueAtMs: 25_000 }]);
  await timeline.run(120_000);
  expect(done.get('k')).toEqual([{ id: 'b', second: 25 }]);
});

test('without the first, one other acts within a minute, and they share the work', async () => {
  const duties = [...'0123456789'].map((key) => ({ key, first: 'z', dueAtMs: 5000 }));
  const { timeline, done } = setUp('abc', duties);
  await timeline.run(60_000);
  expect([...done.values()].map((acts) => acts.length)).toEqual(duties.map(() => 1));
  expect(new Set([...done.values()].map(([{ id }]) => id)).size).toBe(3);
});

test('a replica that has just started, or is not fit, waits', async () => {
  const overdue = [{ key: 'k', first: 'a', dueAtMs: -1e9 }];
  const started = setUp('a', overdue);
  await started.timeline.run(10_000);
  expect(started.done.get('k')).toEqual([{ id: 'a', second: 3 }]);

  const behind = setUp('a', overdue, { isFit: () => behind.timeline.nowMs >= 90_000 });
  await behind.timeline.run(100_000);
  expect(behind.done.get('k')).toEqual([{ id: 'a', second: 90 }]);
});

test('a duty that fails holds up no other', async () => {
  const duties = [...'xy'].map((key) => ({ key, first: 'a', dueAtMs: 0 }));
  const { timeline, done } = setUp('a', duties, { fails: 'x' });
  await timeline.run(10_000);
  expect([...done.keys()]).toEqual(['y']);
});
