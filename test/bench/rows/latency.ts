import { setTimeout as sleep } from 'node:timers/promises';
import type { Build } from '../../release/builds.ts';
import { tempDir } from '../../support/cleanup.ts';
import { connectPublisher, JETSTREAM, startJetStream, subscribe } from '../baselines/jetstream.ts';
import { type Row, timeMs } from '../bench.ts';
import { cpuOf, startWorkspace } from '../causeway.ts';
import { compared, cpuFigure, formatCount, median, pluck, quantile } from '../report.ts';
import { StreamClient } from '../stream-client.ts';
import { Tally } from '../tally.ts';
import type { Poster } from '../workload.ts';

const PAUSE_MS = 3;

export const latency: Row = async (bench) => {
  const [warmUp, count] = [bench.sized(1000), bench.sized(1000)];

  async function measure(poster: Poster, tally: Tally) {
    const samples = [];
    for (let index = -warmUp; index < count; index++) {
      const arrival = tally.next(1);
      const [elapsedMs] = await Promise.all([timeMs(() => arrival), poster.pour(1)]);
      if (index < 0) continue;
      samples.push(elapsedMs);
      await sleep(PAUSE_MS);
    }
    return { medianMs: median(samples), worstMs: quantile(samples, 0.99) };
  }

  async function causeway(build: Build) {
    const { replicas, authors } = await startWorkspace(bench, 3, tempDir(), build);
    const tally = new Tally();
    (await StreamClient.open(replicas[1].url, authors[1])).onMessages = tally.add;
    const poster = await StreamClient.open(replicas[0].url, authors[0], []);
    const { result, cpuUs } = await cpuOf(replicas, warmUp + count, () => measure(poster, tally));
    return { ...result, cpuUs };
  }

  async function jetStream() {
    const [leader, follower] = await startJetStream();
    const tally = new Tally();
    await subscribe(follower, () => tally.add(1));
    return measure(await connectPublisher(leader), tally);
  }

  const runs = await bench.besideRelease(causeway, bench.jetStreamBaseline(jetStream));
  const toJetStream = (key: 'medianMs' | 'worstMs') => ({
    values: pluck(runs.ours, key),
    against: { name: 'JetStream', values: pluck(runs.baseline, key) },
  });
  return {
    method:
      `${formatCount(count)} posts, ${PAUSE_MS} ms apart, on one of three replicas, each timed ` +
      `until a subscriber on another has it. Both replicas fsync first. ${JETSTREAM}`,
    figures: [
      { label: 'Median, ms', ...toJetStream('medianMs'), atMost: 2 },
      { label: 'The same, against the release', ...compared(runs, 'medianMs') },
      { label: '99th percentile, ms', ...toJetStream('worstMs') },
      cpuFigure(runs, 'post'),
    ],
  };
};
