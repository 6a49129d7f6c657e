import { fork } from 'node:child_process';
import { describeFailure, type runSeed } from './run-seed.ts';

/** What a seed that passed has met, or why it failed. */
export type Outcome = { run?: Awaited<ReturnType<typeof runSeed>>; failure?: string };

/** Every run builds a world and drops it. With room for a whole one, little is ever copied. */
const NODE_FLAGS = [
  ...['--min-semi-space-size=32', '--max-semi-space-size=32', '--initial-old-space-size=256'],
  ...['--no-flush-bytecode', '--import', 'tsx'],
];

/** Runs the seeds in `jobs` processes, each of which takes the next seed when it is free. */
export async function runInJobs(seeds: number[], jobs: number, onDone: (outcome: Outcome) => void) {
  const waiting = seeds.toReversed();
  const work = async () => {
    while (waiting.length > 0) await runJob(waiting, onDone);
  };
  await Promise.all(Array.from({ length: jobs }, work));
}

/** Resolves when the process has ended. If a seed ends it early, that seed has failed. */
function runJob(waiting: number[], onDone: (outcome: Outcome) => void) {
  const child = fork(new URL('job.ts', import.meta.url), { execArgv: NODE_FLAGS });
  let seed: number | undefined;
  const giveNext = () => {
    seed = waiting.pop();
    if (seed === undefined) child.disconnect();
    else child.send(seed);
  };
  giveNext();
  child.on('message', (outcome: Outcome) => {
    onDone(outcome);
    giveNext();
  });
  return new Promise<void>((resolve, reject) => {
    child.on('error', reject).on('exit', (code, signal) => {
      const cause = `its process ended with ${signal ?? code}`;
      if (seed !== undefined) onDone({ failure: describeFailure(seed, cause) });
      resolve();
    });
  });
}
