import type { Build } from '../../release/builds.ts';
import { tempDir } from '../../support/cleanup.ts';
import {
  allNodesStored,
  connectPublishers,
  JETSTREAM,
  startJetStream,
} from '../baselines/jetstream.ts';
import { type Row, timeMs } from '../bench.ts';
import {
  allStored,
  connectPosters,
  eventsOf,
  measureCatchUp,
  searchOwedMs,
  startWorkspace,
} from '../causeway.ts';
import { compared, cpuFigure, formatCount, pluck } from '../report.ts';
import { pour } from '../workload.ts';

export const catchUp: Row = async (bench) => {
  const count = bench.sized(100_000);

  async function causeway(build: Build) {
    const { replicas, authors } = await startWorkspace(bench, 3, tempDir(), build);
    const [late, ...others] = replicas.toReversed();
    await late.stop();
    const before = await eventsOf(others[0]);
    await pour(await connectPosters(others, authors), count);
    await allStored(others, before + count);
    await searchOwedMs(others);
    const measured = await measureCatchUp(bench, others, late.dataDir);
    return { ...measured, cpuUs: (measured.cpuMs * 1000) / count };
  }

  async function jetStream() {
    const [leader, follower, late] = await startJetStream();
    await late.server.kill('SIGINT');
    await pour(await connectPublishers([leader]), count);
    await allNodesStored([leader, follower], count);
    return timeMs(async () => {
      await late.server.start();
      await allNodesStored([late], count);
    });
  }

  const runs = await bench.besideRelease(causeway, bench.jetStreamBaseline(jetStream));
  const { ours, baseline: values } = runs;
  const against = { name: 'JetStream', values };
  return {
    method:
      `One of three replicas is stopped, misses ${formatCount(count)} posts, and is timed from ` +
      `the start of its process until it has stored them all. ${JETSTREAM}`,
    figures: [
      { label: 'Catching up, ms', values: pluck(ours, 'elapsedMs'), against, atMost: 1 },
      { label: 'The same, against the release', ...compared(runs, 'elapsedMs') },
      cpuFigure(runs, 'post'),
      { label: 'Search indexing still owed, ms', values: pluck(ours, 'owedMs') },
      { label: 'Longest event-loop stall, ms', values: pluck(ours, 'longestStallMs'), atMost: 100 },
      { label: 'Peak resident memory, MB', values: pluck(ours, 'peakMb') },
    ],
  };
};
