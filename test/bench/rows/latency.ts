import { setTimeout as sleep } from 'node:timers/promises';
import { connectPublisher, JETSTREAM, startJetStream, subscribe } from '../baselines/jetstream.ts';
import { type Row, timeMs } from '../bench.ts';
import { startWorkspace } from '../causeway.ts';
import { formatCount, median, pluck, quantile } from '../report.ts';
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

  async function causeway() {
    const { replicas, authors } = await startWorkspace(bench, 3);
    const tally = new Tally();
    (await StreamClient.open(replicas[1].url, authors[1])).onMessages = tally.add;
    return measure(await StreamClient.open(replicas[0].url, authors[0], []), tally);
  }

  async function jetStream() {
    const [leader, follower] = await startJetStream();
    const tally = new Tally();
    await subscribe(follower, () => tally.add(1));
    return measure(await connectPublisher(leader), tally);
  }

  const [ours, theirs] = await bench.repeat(causeway, bench.jetStreamBaseline(jetStream));
  const compared = (key: 'medianMs' | 'worstMs') => ({
    values: pluck(ours, key),
    against: { name: 'JetStream', values: pluck(theirs, key) },
  });
  return {
    method:
      `${formatCount(count)} posts, ${PAUSE_MS} ms apart, on one of three replicas, each timed ` +
      `until a subscriber on another has it. Both replicas fsync first. ${JETSTREAM}`,
    figures: [
      { label: 'Median, ms', ...compared('medianMs'), atMost: 2 },
      { label: '99th percentile, ms', ...compared('worstMs') },
    ],
  };
};
