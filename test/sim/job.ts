// The process that jobs.ts starts. It ends when its parent lets go of it.
import { runSeed } from './run-seed.ts';

process.on('message', async (seed: number) => {
  const outcome = await runSeed(seed).then(
    (run) => ({ run }),
    (error) => ({ failure: error.message }),
  );
  if (process.connected) process.send(outcome);
});
