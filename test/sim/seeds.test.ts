import { expect, test } from 'vitest';
import { runInJobs, type Outcome } from './jobs.ts';
import { runSeed } from './run-seed.ts';

/** Among them are two with a metered link, and one with sites. */
const SEEDS = Array.from({ length: 30 }, (_, index) => 21 + index);

test(`${SEEDS.length} seeds keep every promise, and a job runs one as its replay does`, async () => {
  const outcomes: Outcome[] = [];
  // In a process of their own, since the test runner makes every use of an import slower.
  await runInJobs(SEEDS, 1, (outcome) => outcomes.push(outcome));
  expect(outcomes.flatMap(({ failure }) => failure ?? [])).toEqual([]);
  expect(outcomes).toHaveLength(SEEDS.length);
  expect(outcomes[0].run).toEqual(await runSeed(SEEDS[0]));
});
