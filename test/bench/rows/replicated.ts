import {
  allNodesStored,
  connectPublishers,
  JETSTREAM,
  startJetStream,
} from '../baselines/jetstream.ts';
import { perSecond, type Row, timeMs } from '../bench.ts';
import { allStored, connectPosters, eventsOf, searchOwedMs, startWorkspace } from '../causeway.ts';
import { formatCount, pluck } from '../report.ts';
import { LOAD, pour } from '../workload.ts';

export const replicated: Row = async (bench) => {
  const [warmUp, count] = [bench.sized(10_000), bench.sized(100_000)];

  async function causeway() {
    const { replicas, authors } = await startWorkspace(bench, 3);
    const posters = await connectPosters(replicas, authors);
    const replicate = async (posts: number) => {
      const before = await eventsOf(replicas[0]);
      await pour(posters, posts);
      await allStored(replicas, before + posts);
    };
    await replicate(warmUp);
    await searchOwedMs(replicas);
    const elapsedMs = await timeMs(() => replicate(count));
    const owedMs = await searchOwedMs(replicas);
    const indexedRate = perSecond(count, elapsedMs + owedMs);
    return { rate: perSecond(count, elapsedMs), owedMs, indexedRate };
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

  const [ours, values] = await bench.repeat(causeway, bench.jetStreamBaseline(jetStream));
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
        atLeast: 0.9,
      },
    ],
  };
};
