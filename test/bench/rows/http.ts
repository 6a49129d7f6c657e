import type { Build } from '../../release/builds.ts';
import { tempDir } from '../../support/cleanup.ts';
import { perSecond, type Row, timeMs, times } from '../bench.ts';
import { measurePosts, startWorkspace } from '../causeway.ts';
import { HttpPoster } from '../http-client.ts';
import { compared, cpuFigure, formatCount, pluck } from '../report.ts';
import { startBaseline } from '../server-process.ts';
import { pour } from '../workload.ts';

const CONNECTIONS = 64;

export const http: Row = async (bench) => {
  const [warmUp, count] = [bench.sized(10_000), bench.sized(40_000)];

  async function warmedUp(url: string, tokens: string[]) {
    const open = (index: number) => HttpPoster.open(url, tokens[index % tokens.length]);
    const posters = await Promise.all(times(CONNECTIONS, open));
    await pour(posters, warmUp);
    return () => pour(posters, count);
  }

  async function causeway(build: Build) {
    const { replicas, authors } = await startWorkspace(bench, 1, tempDir(), build);
    return measurePosts(replicas, count, await warmedUp(replicas[0].url, authors));
  }

  async function floor() {
    const { url } = await startBaseline('http-floor', tempDir());
    return perSecond(count, await timeMs(await warmedUp(url, ['none'])));
  }

  const runs = await bench.besideRelease(causeway, bench.baseline(floor));
  const { ours, baseline: values } = runs;
  const against = { name: 'bare Fastify', values };
  return {
    method:
      `${formatCount(count)} posts by HTTP to one replica, one at a time on each of ${CONNECTIONS} ` +
      "connections, as bots and webhooks send them. The baseline is Fastify with the floor's commit.",
    figures: [
      { label: 'Durable posts a second', values: pluck(ours, 'rate'), against, atLeast: 0.5 },
      { label: 'The same, against the release', ...compared(runs, 'rate') },
      cpuFigure(runs, 'post'),
    ],
  };
};
