import { tempDir } from '../../support/cleanup.ts';
import { perSecond, type Row, timeMs, times } from '../bench.ts';
import { searchOwedMs, startWorkspace } from '../causeway.ts';
import { HttpPoster } from '../http-client.ts';
import { formatCount } from '../report.ts';
import { startBaseline } from '../server-process.ts';
import { pour } from '../workload.ts';

const CONNECTIONS = 64;

export const http: Row = async (bench) => {
  const [warmUp, count] = [bench.sized(10_000), bench.sized(40_000)];

  async function measure(url: string, tokens: string[], settle?: () => Promise<unknown>) {
    const open = (index: number) => HttpPoster.open(url, tokens[index % tokens.length]);
    const posters = await Promise.all(times(CONNECTIONS, open));
    await pour(posters, warmUp);
    await settle?.();
    return perSecond(count, await timeMs(() => pour(posters, count)));
  }

  async function causeway() {
    const { replicas, authors } = await startWorkspace(bench, 1);
    return measure(replicas[0].url, authors, () => searchOwedMs(replicas));
  }

  const floor = async () => measure((await startBaseline('http-floor', tempDir())).url, ['none']);

  const [ours, values] = await bench.repeat(causeway, bench.baseline(floor));
  const against = { name: 'bare Fastify', values };
  return {
    method:
      `${formatCount(count)} posts by HTTP to one replica, one at a time on each of ${CONNECTIONS} ` +
      "connections, as bots and webhooks send them. The baseline is Fastify with the floor's commit.",
    figures: [{ label: 'Durable posts a second', values: ours, against, atLeast: 0.5 }],
  };
};
