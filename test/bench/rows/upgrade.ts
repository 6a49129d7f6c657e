import assert from 'node:assert';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buildOf, RELEASES } from '../../release/builds.ts';
import { defer, tempDir } from '../../support/cleanup.ts';
import { alone, type Row } from '../bench.ts';
import {
  connectPosters,
  eventsOf,
  searchOwedMs,
  startReplica,
  startWorkspace,
} from '../causeway.ts';
import { formatCount } from '../report.ts';
import { pour } from '../workload.ts';

const DISK_SAMPLE_MS = 100;

function diskMb(folder: string) {
  const sizeOf = (name: string) =>
    statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0;
  return readdirSync(folder).reduce((bytes, name) => bytes + sizeOf(name), 0) / 1e6;
}

export const upgrade: Row = async (bench) => {
  const [{ name, commit }] = RELEASES;
  const [count, dataDir, release] = [bench.sized(1_000_000), tempDir(), await buildOf(commit)];
  const events = await alone(async () => {
    const { replicas, authors } = await startWorkspace(bench, 1, dataDir, release);
    await pour(await connectPosters(replicas, authors), count);
    await searchOwedMs(replicas);
    const events = await eventsOf(replicas[0]);
    await replicas[0].stop();
    return events;
  });

  const samplesMb = [diskMb(dataDir)];
  const sampler = setInterval(() => samplesMb.push(diskMb(dataDir)), DISK_SAMPLE_MS);
  defer(() => clearInterval(sampler));
  const startMs = performance.now();
  const replica = await startReplica(bench, { dataDir });
  const servingMs = performance.now() - startMs;
  assert(events <= (await eventsOf(replica)));
  const owedMs = await searchOwedMs([replica]);
  await replica.stop();
  return {
    method:
      `Release ${name} stores ${formatCount(count)} posts and stops. The present build is then ` +
      'started on its folder, once.',
    figures: [
      { label: 'Until it serves, ms', values: [servingMs] },
      { label: 'Then until search answers, ms', values: [owedMs] },
      { label: 'The folder before, MB', values: [samplesMb[0]] },
      { label: 'The folder at its largest, MB', values: [Math.max(...samplesMb)] },
      { label: 'The folder after, MB', values: [diskMb(dataDir)] },
    ],
  };
};
