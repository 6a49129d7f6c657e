import { fork, type ChildProcess } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'vite';
import { packagePath } from '../../server/package-root.ts';
import { describeFailure, type runSeed } from './run-seed.ts';

/** What a seed that passed has met, or why it failed. */
export type Outcome = { run?: Awaited<ReturnType<typeof runSeed>>; failure?: string };

/** Every run builds a world and drops it. With room for a whole one, little is ever copied. */
const NODE_FLAGS = [
  ...['--min-semi-space-size=32', '--max-semi-space-size=32', '--initial-old-space-size=256'],
  '--no-flush-bytecode',
];

/** For one seed. It is CPU time, so that a busy machine fails none. */
const MOST_CPU_SECONDS = 120;

/** Runs the seeds in `jobs` processes, each of which takes the next seed when it is free. */
export async function runInJobs(
  seeds: number[],
  jobs: number,
  onDone: (outcome: Outcome) => void,
  { mostCpuSeconds = MOST_CPU_SECONDS, program = 'job.ts' } = {},
) {
  // Inside the package, where a bundle finds the migrations and the native modules.
  mkdirSync(packagePath('dist'), { recursive: true });
  const folder = mkdtempSync(packagePath('dist', 'sim-'));
  const args = [`${process.pid}`, `${mostCpuSeconds}`];
  const waiting = seeds.toReversed();
  const work = async () => {
    while (waiting.length > 0)
      await runJob(fork(join(folder, 'job.js'), args, { execArgv: NODE_FLAGS }), waiting, onDone);
  };
  try {
    await bundle(program, folder);
    await Promise.all(Array.from({ length: jobs }, work));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Faster than under tsx, which names each closure as it is made. And no later edit reaches a run. */
function bundle(program: string, outDir: string) {
  const input = {
    job: join(import.meta.dirname, program),
    watchdog: join(import.meta.dirname, 'watchdog.ts'),
  };
  return build({
    configFile: false,
    logLevel: 'warn',
    root: packagePath(),
    build: { ssr: true, rolldownOptions: { input }, outDir, target: 'node20' },
  });
}

/** Resolves when the process has ended. If a seed ends it early, that seed has failed. */
function runJob(child: ChildProcess, waiting: number[], onDone: (outcome: Outcome) => void) {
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
      const cause =
        signal === 'SIGALRM'
          ? 'it did not end within its CPU time'
          : `its process ended with ${signal ?? code}`;
      if (seed !== undefined) onDone({ failure: describeFailure(seed, cause) });
      resolve();
    });
  });
}
