import type { Build } from '../../release/builds.ts';
import { tempDir } from '../../support/cleanup.ts';
import { perSecond, type Row, timeMs } from '../bench.ts';
import { connectPosters, measurePosts, startWorkspace } from '../causeway.ts';
import { compared, cpuFigure, formatCount, pluck } from '../report.ts';
import { startBaseline } from '../server-process.ts';
import { LOAD, pour } from '../workload.ts';

export const posts: Row = async (bench) => {
  const [warmUp, count] = [bench.sized(20_000), bench.sized(200_000)];

  async function causeway(build: Build) {
    const { replicas, authors } = await startWorkspace(bench, 1, tempDir(), build);
    const posters = await connectPosters(replicas, authors);
    await pour(posters, warmUp);
    return measurePosts(replicas, count, () => pour(posters, count));
  }

  async function floor() {
    const posters = await connectPosters([await startBaseline('floor', tempDir())], []);
    await pour(posters, warmUp);
    return perSecond(count, await timeMs(() => pour(posters, count)));
  }

  const runs = await bench.besideRelease(causeway, bench.baseline(floor));
  const { ours, baseline: values } = runs;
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
      { label: 'The same, against the release', ...compared(runs, 'indexedRate') },
      cpuFigure(runs, 'post'),
    ],
  };
};
