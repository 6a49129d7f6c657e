import { expect, test } from 'vitest';
import { CHAT_ACTIONS } from './chat-actions.ts';
import { runInJobs, type Outcome } from './jobs.ts';
import { RARE_STATES } from './rare-states.ts';

const SEEDS = 200;

const EVERY_FAULT = [
  ...['delay', 'loss', 'duplication', 'reordering'],
  ...['partition', 'cut link', 'one-way partition'],
  ...['crash before commit', 'crash after commit', 'failed commit', 'power cut', 'restart'],
  ...['damaged event', 'restored data', 'copied data', 'join', 'leave', 'damaged file'],
  ...['carried bundle', 'thin links'],
  ...['clock drift', 'clock stall', 'clock jump', 'clock put right'],
];

test(`${SEEDS} seeds keep every promise, and meet every fault`, { timeout: 300_000 }, async () => {
  const seeds = Array.from({ length: SEEDS }, (_, index) => index + 1);
  const outcomes: Outcome[] = [];
  // In a process of their own, since the test runner makes every use of an import slower.
  await runInJobs(seeds, 1, (outcome) => outcomes.push(outcome));
  expect(outcomes.flatMap(({ failure }) => failure ?? [])).toEqual([]);
  expect(outcomes).toHaveLength(SEEDS);

  const runs = outcomes.map(({ run }) => run);
  for (const fault of EVERY_FAULT) {
    expect(runs.filter(({ faults }) => faults[fault] > 0).length, fault).toBeGreaterThan(10);
  }
  for (const { name } of [...CHAT_ACTIONS, { name: 'expire' }]) {
    expect(runs.filter(({ actions }) => actions[name] > 0).length, name).toBeGreaterThan(10);
  }
  expect(runs.filter(({ held }) => held > 0).length).toBeGreaterThan(SEEDS / 4);
  // Only a long run is sure to reach every one.
  const reached = RARE_STATES.filter((state) => runs.some(({ states }) => states.includes(state)));
  expect(reached.length).toBeGreaterThan(RARE_STATES.length * 0.75);
});
