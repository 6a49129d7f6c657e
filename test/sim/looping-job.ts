// A job whose seed 0 never ends, for jobs.slow.test.ts.
import { writeSync } from 'node:fs';
import './job.ts';

process.on('message', (seed) => {
  if (seed !== 0) return;
  writeSync(process.stdout.fd, `looping in ${import.meta.dirname}\n`);
  for (;;);
});
