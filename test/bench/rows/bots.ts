import { setTimeout as sleep } from 'node:timers/promises';
import { addBot } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { startHttpBot } from '../../support/http-bot.ts';
import { openSlackSocket } from '../../support/slack.ts';
import { perSecond, type Row, timeMs } from '../bench.ts';
import { type Replica, startReplica } from '../causeway.ts';
import { formatCount, median, pluck, quantile } from '../report.ts';
import { StreamClient } from '../stream-client.ts';
import { Tally } from '../tally.ts';
import { randomPost } from '../workload.ts';

const PAUSE_MS = 3;
const inGeneral = () => ({ ...randomPost(), channel: 'general' });

type Connect = (replica: Replica, token: string, heard: () => void) => Promise<unknown>;

const overHttp: Connect = async ({ operator }, _token, heard) => {
  const { url } = await startHttpBot(heard);
  await bodyOf(operator.patch('/v1/bots/listener', { requestUrl: url }));
};

const overSocket: Connect = async ({ url }, token, heard) => {
  const { socket, frames, acknowledge } = await openSlackSocket({ url, token });
  socket.on('message', () => {
    acknowledge(frames.pop());
    heard();
  });
};

export const bots: Row = async (bench) => {
  const [burst, singles] = [bench.sized(10_000), bench.sized(1000)];

  async function measure(connect: Connect) {
    const replica = await startReplica(bench, { args: ['--bot-host', '127.0.0.1'] });
    const poster = await StreamClient.open(replica.url, (await addBot(replica)).token, []);
    const tally = new Tally();
    await connect(replica, (await addBot(replica, 'listener')).token, () => tally.add(1));
    async function deliver(count: number) {
      const arrival = tally.next(count);
      return (await Promise.all([timeMs(() => arrival), poster.pour(count, inGeneral)]))[0];
    }

    await deliver(singles);
    const rate = perSecond(burst, await deliver(burst));
    const samples = [];
    while (samples.length < singles) {
      await sleep(PAUSE_MS);
      samples.push(await deliver(1));
    }
    return { rate, medianMs: median(samples), worstMs: quantile(samples, 0.99) };
  }

  const [http, socket] = await bench.repeat(
    () => measure(overHttp),
    () => measure(overSocket),
  );
  const compared = (key: 'rate' | 'medianMs' | 'worstMs') => ({
    values: pluck(http, key),
    against: { name: 'Socket Mode', values: pluck(socket, key) },
  });
  return {
    method:
      `One replica, and one bot that answers at once. ${formatCount(burst)} posts at full speed, ` +
      `timed until the bot has the last. Then ${formatCount(singles)}, ${PAUSE_MS} ms apart, each ` +
      'timed from its sending until the bot has it.',
    figures: [
      { label: 'Events a second, over HTTP', ...compared('rate') },
      { label: 'From post to bot: median, ms', ...compared('medianMs') },
      { label: '99th percentile, ms', ...compared('worstMs') },
    ],
  };
};
