import type { Build } from '../../release/builds.ts';
import { tempDir } from '../../support/cleanup.ts';
import {
  allNodesStored,
  connectPublishers,
  JETSTREAM,
  startJetStream,
} from '../baselines/jetstream.ts';
import { perSecond, type Row, timeMs } from '../bench.ts';
import { allStored, connectPosters, eventsOf, measurePosts, startWorkspace } from '../causeway.ts';
import { compared, cpuFigure, formatCount, pluck } from '../report.ts';
import { LOAD, pour } from '../workload.ts';

export const replicated: Row = async (bench) => {
  const [warmUp, count] = [bench.sized(10_000), bench.sized(100_000)];

  async function causeway(build: Build) {
    const { replicas, authors } = await startWorkspace(bench, 3, tempDir(), build);
    const posters = await connectPosters(replicas, authors);
    const replicate = async (posts: number) => {
      const before = await eventsOf(replicas[0]);
      await pour(posters, posts);
      await allStored(replicas, before + posts);
    };
    await replicate(warmUp);
    return measurePosts(replicas, count, () => replicate(count));
  }

  async function jetStream() {
    const nodes = await startJetStream();
    const posters = await connectPublishers(nodes);
    await pour(posters, warmUp);
    await allNodesStored(nodes, warmUp);
    const elapsedMs = await timeMs(async () => {
      await pour(posters, count);
      await allNodesStored(nodes, warmUp + count);
    });
    return perSecond(count, elapsedMs);
  }

  const runs = await bench.besideRelease(causeway, bench.jetStreamBaseline(jetStream));
  const { ours, baseline: values } = runs;
  const against = { name: 'JetStream', values };
  return {
    method:
      `${formatCount(count)} posts, over ${LOAD}, spread over three replicas. ` +
      `The clock stops when all three have stored them. ${JETSTREAM}`,
    figures: [
      { label: 'Posts a second', values: pluck(ours, 'rate'), against },
      { label: 'Search indexing still owed, ms', values: pluck(ours, 'owedMs') },
      {
        label: 'Posts a second, counting that',
        values: pluck(ours, 'indexedRate'),
        against,
        atLeast: 0.8,
      },
      { label: 'The same, against the release', ...compared(runs, 'indexedRate') },
      cpuFigure(runs, 'post'),
    ],
  };
};
