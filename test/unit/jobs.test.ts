import { expect, test } from 'vitest';
import { Jobs } from '../../server/replica/jobs.ts';
import { Turns } from '../../server/replica/turns.ts';
import { Timeline } from '../sim/timeline.ts';

function setUp() {
  const timeline = new Timeline();
  const scheduler = {
    after: timeline.after.bind(timeline),
    soon: (task) => timeline.after(1, task),
  };
  const turns = new Turns({ monotonicMs: () => timeline.nowMs }, scheduler);
  const warnings = [];
  const logger = { warn: ({ reason }, message) => warnings.push(`${message}: ${reason}`) };
  return { timeline, warnings, jobs: new Jobs({ scheduler, turns, random: () => 0.5, logger }) };
}

test('jobs run at the start, and their slices take turns', async () => {
  const { timeline, jobs } = setUp();
  const done = [];
  for (const name of 'ab') {
    jobs.add({
      name,
      *run() {
        for (const slice of '123') yield void done.push(name + slice);
      },
    });
  }
  await timeline.run(100);
  expect(done.join(' ')).toBe('a1 b1 a2 b2 a3 b3');
});

test('a job repeats after its spread wait, unless its run names a time', async () => {
  const { timeline, jobs } = setUp();
  const times = [];
  const job = jobs.add({
    name: 'tick',
    everyMs: 100,
    spread: 1,
    run() {
      if (times.push(timeline.nowMs) === 2) job.wakeAfter(10);
    },
  });
  await timeline.run(400);
  expect(times).toEqual([1, 152, 163, 314]);
});

test('wakes during a run make one more run, which they wait for', async () => {
  const { timeline, jobs } = setUp();
  const done = [];
  const job = jobs.add({
    name: 'wait',
    async *run() {
      done.push('begin');
      await new Promise((resolve) => timeline.after(50, resolve));
      yield;
      done.push('end');
    },
  });
  await timeline.run(10);
  await timeline.finish(Promise.all([job.wake(), job.wake()]));
  expect(done).toEqual(['begin', 'end', 'begin', 'end']);
});

test('a run that fails is logged and tried again', async () => {
  const { timeline, jobs, warnings } = setUp();
  let runs = 0;
  jobs.add({
    name: 'write',
    retryMs: 20,
    async run() {
      if (++runs === 1) throw new Error('the disk is full');
    },
  });
  await timeline.run(1000);
  expect([runs, warnings]).toEqual([2, ['could not write; will try again: the disk is full']]);
});

test('after a stop, a job is not resumed, cleans up, and leaves no timer', async () => {
  const { timeline, jobs } = setUp();
  const done = [];
  jobs.add({
    name: 'stop',
    everyMs: 10,
    *run() {
      try {
        yield jobs.stop();
        done.push('resumed');
      } finally {
        done.push('cleaned up');
      }
    },
  });
  await timeline.run(100);
  jobs.add({ name: 'late', run: () => void done.push('late') });
  await timeline.run(100);
  expect(done).toEqual(['cleaned up']);
});
