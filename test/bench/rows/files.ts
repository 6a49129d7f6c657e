import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { digestOf, download, MIB, noise, share, wholeOnDisk } from '../../cluster/files/support.ts';
import { addBot } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { defer } from '../../support/cleanup.ts';
import { until } from '../../support/until.ts';
import { alone, perSecond, type Row, timeMs } from '../bench.ts';
import { type Replica, startReplica } from '../causeway.ts';
import { pluck } from '../report.ts';
import { startBaseline } from '../server-process.ts';

const THIN_BYTES_PER_MS = 125;
const THIN_FILE_BYTES = 1.5 * MIB;

const isLinked = async ({ operator }: Replica) => (await operator.status()).peers.length === 1;

/** The time of some work, and the worst that it did to any of these replicas. */
async function watched(replicas: Replica[], work: () => Promise<unknown>) {
  const before = await Promise.all(replicas.map((replica) => replica.probe()));
  for (const replica of replicas) replica.watch();
  const elapsedMs = await timeMs(work);
  const after = await Promise.all(replicas.map((replica) => replica.probe()));
  return {
    elapsedMs,
    riseMb: Math.max(...after.map(({ peakMb }, at) => peakMb - before[at].residentMb)),
    stallMs: Math.max(...pluck(after, 'longestStallMs')),
  };
}

/** A line of 1 Mbit/s each way, whose queue has no limit: the worst place to be stuck behind a file. */
async function startThinLink({ url }: Replica) {
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port: Number(new URL(url).port), noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      let busyUntilMs = 0;
      let inOrder = Promise.resolve();
      from.on('data', (chunk) => {
        const dueMs = Math.max(busyUntilMs, performance.now()) + chunk.length / THIN_BYTES_PER_MS;
        busyUntilMs = dueMs;
        inOrder = inOrder
          .then(() => sleep(dueMs - performance.now()))
          .then(() => void to.write(chunk));
      });
      from.on('error', () => {}).on('close', () => to.destroy());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => void server.close());
  return { url: `http://127.0.0.1:${server.address().port}` };
}

export const files: Row = async (bench) => {
  const bytes = noise(bench.sized(100 * MIB));

  /** Each step has processes that are new, so that none finds memory that the last one left. */
  async function causeway() {
    const first = await startReplica(bench);
    const bot = await addBot(first);
    let file;
    const up = await watched([first], async () => ({ file } = await share(bot, 'large', bytes)));
    await first.stop();

    const a = await startReplica(bench, { dataDir: first.dataDir });
    const b = await startReplica(bench, { name: 'b', peers: [a], args: ['--files-on-demand'] });
    await bot.at(b).history();
    const copy = await watched([a, b], async () => {
      await fetch(`${b.url}${file.url}&wait=false`, { method: 'HEAD' });
      await until('it is copied', () => wholeOnDisk(b).length > 0);
    });
    await Promise.all([a.stop(), b.stop()]);

    const c = await startReplica(bench, { dataDir: b.dataDir });
    await bot.at(c).history();
    const down = await watched([c], async () => {
      if ((await download(c, file.url)).digest !== digestOf(bytes)) throw new Error('It differs');
    });
    return { up, copy, down };
  }

  async function bareLink() {
    const [from, to] = [await startBaseline('bare-link'), await startBaseline('bare-link')];
    const query = new URLSearchParams({
      from: from.url.replace('http', 'ws'),
      bytes: `${bytes.length}`,
    });
    return Number(await (await fetch(`${to.url}/?${query}`)).text());
  }

  async function thinLink() {
    const a = await startReplica(bench);
    const b = await startReplica(bench, {
      name: 'b',
      peers: [await startThinLink(a)],
      args: ['--no-discover'],
    });
    const bot = await addBot(a);
    await until('they are linked', async () => (await isLinked(a)) && isLinked(b));
    await share(bot, 'large', noise(THIN_FILE_BYTES));
    const postsMs: number[] = [];
    const elapsedMs = await timeMs(async () => {
      while (wholeOnDisk(b).length === 0) {
        postsMs.push(
          await timeMs(async () => {
            const { cursor } = await bot.post('/v1/channels/general/messages', { text: 'Hello' });
            await bodyOf(bot.at(b).get('/v1/me', { 'causeway-after': cursor }));
          }),
        );
        if (!(await isLinked(a)) || !(await isLinked(b))) throw new Error('The link went down');
        await sleep(200);
      }
    });
    return {
      slowestMs: Math.max(...postsMs),
      share: THIN_FILE_BYTES / elapsedMs / THIN_BYTES_PER_MS,
    };
  }

  const [runs, bareMs] = await bench.repeat(causeway, bench.baseline(bareLink));
  const thin = await alone(thinLink);
  const speed = (elapsedMs: number) => perSecond(bytes.length / 1e6, elapsedMs);
  const stepsOf = (step) => runs.map((run) => run[step]);
  const speedsOf = (step) => pluck(stepsOf(step), 'elapsedMs').map(speed);
  return {
    method:
      `A file of ${Math.round(bytes.length / MIB)} MiB is uploaded, copied to a second replica until ` +
      'it is checked and synced there, and downloaded. The bare link is the same encrypted transport, ' +
      'with no disk and no hashing. Then, once, a file of 1.5 MiB crosses a link of 1 Mbit/s, while ' +
      'posts are timed until the far replica has them. The row fails if that link goes down.',
    figures: [
      { label: 'Upload, MB/s', values: speedsOf('up') },
      {
        label: 'Copy, MB/s',
        values: speedsOf('copy'),
        against: { name: 'The bare link', values: bareMs.map(speed) },
        atLeast: 0.5,
      },
      ...Object.entries({ up: 'Upload', copy: 'Copy', down: 'Download' }).flatMap(
        ([step, name]) => [
          {
            label: `${name}: rise in memory, MB`,
            values: pluck(stepsOf(step), 'riseMb'),
            atMost: 50,
          },
          {
            label: `${name}: longest stall, ms`,
            values: pluck(stepsOf(step), 'stallMs'),
            atMost: 100,
          },
        ],
      ),
      { label: 'Thin link: slowest post, ms', values: [thin.slowestMs], atMost: 1000 },
      { label: 'Thin link: share of it that the file used', values: [thin.share] },
    ],
  };
};
