import { io } from 'socket.io-client';
import type { Build } from '../../release/builds.ts';
import { defer, tempDir } from '../../support/cleanup.ts';
import { inBatches, perSecond, type Row, timeMs } from '../bench.ts';
import { addBots, cpuOf, startWorkspace } from '../causeway.ts';
import { compared, cpuFigure, formatCount, pluck } from '../report.ts';
import { startBaseline } from '../server-process.ts';
import { StreamClient } from '../stream-client.ts';
import { Tally } from '../tally.ts';
import { CHANNELS, randomPost } from '../workload.ts';

const BURST = 64;
const WARM_UP_BURSTS = 2;
const BURSTS = 20;
const [CHANNEL] = CHANNELS;

const nextPost = () => ({ ...randomPost(), channel: CHANNEL });

async function connectSocketIo(url: string, channels: string[]) {
  const options = { transports: ['websocket'], forceNew: true, reconnection: false };
  const socket = io(url, { ...options, auth: { channels } });
  defer(() => socket.close());
  await new Promise<void>((resolve, reject) => {
    socket.once('connect', resolve).once('connect_error', reject);
  });
  return socket;
}

export const fanOut: Row = async (bench) => {
  const subscribers = bench.sized(1000);

  async function measure(tally: Tally, sendBurst: () => unknown) {
    const deliver = async (bursts: number) => {
      for (let burst = 0; burst < bursts; burst++) {
        await Promise.all([tally.next(BURST * subscribers), sendBurst()]);
      }
    };
    await deliver(WARM_UP_BURSTS);
    return perSecond(BURSTS * BURST * subscribers, await timeMs(() => deliver(BURSTS)));
  }

  async function causeway(build: Build) {
    const { replicas, authors } = await startWorkspace(bench, 1, tempDir(), build);
    const [replica] = replicas;
    const tokens = await addBots(replica, subscribers, 'reader');
    const tally = new Tally();
    await inBatches(subscribers, async (index) => {
      (await StreamClient.open(replica.url, tokens[index], [CHANNEL])).onMessages = tally.add;
    });
    const poster = await StreamClient.open(replica.url, authors[0], []);
    const deliveries = (WARM_UP_BURSTS + BURSTS) * BURST * subscribers;
    const { result: rate, cpuUs } = await cpuOf(replicas, deliveries, () =>
      measure(tally, () => poster.pour(BURST, nextPost)),
    );
    return { rate, cpuUs };
  }

  async function socketIo() {
    const { url } = await startBaseline('socket-io');
    const tally = new Tally();
    await inBatches(subscribers, async () => {
      (await connectSocketIo(url, [CHANNEL])).on('message', () => tally.add(1));
    });
    const poster = await connectSocketIo(url, []);
    return measure(tally, () => {
      for (let count = 0; count < BURST; count++) poster.emit('post', nextPost());
    });
  }

  const runs = await bench.besideRelease(causeway, bench.baseline(socketIo));
  const against = { name: 'Socket.IO', values: runs.baseline };
  return {
    method:
      `${BURSTS} bursts of ${BURST} posts to one channel with ${formatCount(subscribers)} ` +
      'subscribers, each its own account. A burst starts when all have parsed the last. ' +
      'Socket.IO emits each post to a room, and stores nothing.',
    figures: [
      { label: 'Deliveries a second', values: pluck(runs.ours, 'rate'), against, atLeast: 5 },
      { label: 'The same, against the release', ...compared(runs, 'rate') },
      cpuFigure(runs, 'delivery'),
    ],
  };
};
