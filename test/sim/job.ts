// The process that jobs.ts starts. It ends when its parent lets go of it, or has itself ended.
import { Worker } from 'node:worker_threads';
import { runSeed } from './run-seed.ts';

const [parentPid, mostCpuSeconds] = process.argv.slice(2).map(Number);
const watchdog = new Worker(new URL('watchdog.js', import.meta.url), {
  workerData: { parentPid, mostCpuSeconds },
  execArgv: [],
});
watchdog.unref();

process.on('message', async (seed: number) => {
  watchdog.postMessage(seed);
  const outcome = await runSeed(seed).then(
    (run) => ({ run }),
    (error) => ({ failure: error.message }),
  );
  if (process.connected) process.send(outcome);
});
