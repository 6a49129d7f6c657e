import { tempDir } from '../../support/cleanup.ts';
import { perSecond, type Row, timeMs } from '../bench.ts';
import { connectPosters, searchOwedMs, startWorkspace } from '../causeway.ts';
import { formatCount, pluck } from '../report.ts';
import { startBaseline } from '../server-process.ts';
import { LOAD, pour } from '../workload.ts';

export const posts: Row = async (bench) => {
  const [warmUp, count] = [bench.sized(20_000), bench.sized(200_000)];

  async function causeway() {
    const { replicas, authors } = await startWorkspace(bench, 1);
    const posters = await connectPosters(replicas, authors);
    await pour(posters, warmUp);
    await searchOwedMs(replicas);
    const elapsedMs = await timeMs(() => pour(posters, count));
    const owedMs = await searchOwedMs(replicas);
    const indexedRate = perSecond(count, elapsedMs + owedMs);
    return { rate: perSecond(count, elapsedMs), owedMs, indexedRate };
  }

  async function floor() {
    const posters = await connectPosters([await startBaseline('floor', tempDir())], []);
    await pour(posters, warmUp);
    return perSecond(count, await timeMs(() => pour(posters, count)));
  }

  const [ours, values] = await bench.repeat(causeway, bench.baseline(floor));
  const against = { name: 'the floor', values };
  return {
    method:
      `${formatCount(count)} posts to one replica, over ${LOAD}. ` +
      'The floor is bare ws with a better-sqlite3 group commit, an fsync, and no features.',
    figures: [
      { label: 'Durable posts a second', values: pluck(ours, 'rate'), against, atLeast: 0.33 },
      { label: 'Search indexing still owed, ms', values: pluck(ours, 'owedMs') },
      {
        label: 'Posts a second, counting that',
        values: pluck(ours, 'indexedRate'),
        against,
        atLeast: 0.25,
      },
    ],
  };
};
