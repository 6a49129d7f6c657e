import { Command } from 'commander';
import { availableParallelism } from 'node:os';
import { wholeNumber } from '../../server/cli/options.ts';
import { printFigures } from './figures.ts';
import { runInJobs, type Outcome } from './jobs.ts';
import { RARE_STATES } from './rare-states.ts';
import { runSeed } from './run-seed.ts';

const SEEDS_PER_PROGRESS_LINE = 500;
/** A run of this many seeds must reach every rare state. */
const LONG_RUN_SEEDS = 2000;

const options = new Command('sim')
  .description('whole replicas on virtual time, under faults that are drawn from a seed')
  .option('--seeds <n>', 'how many seeds to run', wholeNumber(1, 10_000_000), 1000)
  .option('--from <n>', 'the first of them', wholeNumber(0, 2 ** 31), 1)
  .option(
    '--jobs <n>',
    'how many processes share them',
    wholeNumber(1, 256),
    availableParallelism(),
  )
  .option('--seed <n>', 'replay one seed, in this process', wholeNumber(0, 2 ** 32))
  .option('--figures', 'measure the mesh instead')
  .parse()
  .opts();

const totals: Record<string, number> = {};
const seedsThatReached = Object.fromEntries(RARE_STATES.map((state) => [state, 0]));
let [passed, failed] = [0, 0];

function count({ run, failure }: Outcome) {
  if (run) {
    passed++;
    const { events, held, faults, actions } = run;
    for (const [name, times] of Object.entries({ events, held, ...faults, ...actions })) {
      totals[name] = (totals[name] ?? 0) + times;
    }
    for (const state of run.states) seedsThatReached[state]++;
  } else {
    failed++;
    console.error(failure);
  }
  const done = passed + failed;
  if (done % SEEDS_PER_PROGRESS_LINE > 0) return;
  console.error(`${done} of ${options.seeds} seeds, ${failed} failed`);
}

if (options.figures) await printFigures();
else {
  const seeds = Array.from({ length: options.seeds }, (_, index) => options.from + index);
  if (options.seed === undefined) await runInJobs(seeds, options.jobs, count);
  else count({ run: await runSeed(options.seed) });
  // By name, so that the report does not depend on which job finished first.
  console.table(Object.fromEntries(Object.entries(totals).sort()));
  console.log('Seeds that reached each rare state');
  console.table(seedsThatReached);
  const isLong = passed + failed >= LONG_RUN_SEEDS;
  const missed = RARE_STATES.filter((state) => isLong && seedsThatReached[state] === 0);
  for (const state of missed) console.error(`Never reached: ${state}`);
  console.log(`${passed} passed, ${failed} failed`);
  process.exitCode = failed + missed.length > 0 ? 1 : 0;
}
