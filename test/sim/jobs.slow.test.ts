import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { runInJobs, type Outcome } from './jobs.ts';

test('a seed that loops fails, and the next is still run', async () => {
  const outcomes: Outcome[] = [];
  const options = { program: 'looping-job.ts', mostCpuSeconds: 4 };
  await runInJobs([0, 2], 1, (outcome) => outcomes.push(outcome), options);
  expect(outcomes).toMatchObject([
    { failure: expect.stringMatching(/Seed 0 failed: it did not end/) },
    { run: { events: expect.any(Number) } },
  ]);
});

test('a job that loops ends when its parent is killed', async () => {
  const script = `
    const { runInJobs } = await import('${new URL('jobs.ts', import.meta.url)}');
    await runInJobs([0], 1, () => {}, { program: 'looping-job.ts' });`;
  const parent = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', script]);
  onTestFinished(() => void parent.kill());
  const said = String(await once(parent.stdout, 'data'));
  const [, folder] = /^looping in (.*dist.sim-\w+)\n$/.exec(said)!;
  onTestFinished(() => rmSync(folder, { recursive: true }));
  parent.kill('SIGKILL');
  // The job shares this pipe, which therefore closes only once the job has ended too.
  await expect.poll(() => parent.stdout.closed).toBe(true);
});
