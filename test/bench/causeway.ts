import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readOperatorAccess } from '../../server/runtime/operator-access.ts';
import { present } from '../release/builds.ts';
import { addBot, TEST_KEY } from '../support/accounts.ts';
import { Api, bodyOf } from '../support/api.ts';
import { tempDir } from '../support/cleanup.ts';
import { until } from '../support/until.ts';
import { type Bench, inBatches, perSecond, timeMs, times } from './bench.ts';
import { startServerProcess } from './server-process.ts';
import { StreamClient } from './stream-client.ts';
import { CHANNELS, CONNECTIONS } from './workload.ts';

const PATIENCE_MS = 300_000;

export type Replica = Awaited<ReturnType<typeof startReplica>>;

/** The built `causeway serve`, with its defaults but for the rate limit. */
export async function startReplica(
  { options: { profiles } }: Bench,
  {
    name = 'a',
    dataDir = tempDir(),
    peers = [] as { url: string }[],
    args = [] as string[],
    build = present,
    key = TEST_KEY,
  } = {},
) {
  const folder = profiles && join(profiles, build === present ? 'present' : 'release', name);
  const { child, url, stop } = await startServerProcess(
    [
      ...(profiles ? ['--cpu-prof', `--cpu-prof-dir=${folder}`] : []),
      ...['--import', new URL('probe.js', import.meta.url).href],
      ...[build.bin, 'serve', '--rate-limit', '0', '--port', '0'],
      ...['--name', name, '--data', dataDir, ...peers.flatMap((peer) => ['--peer', peer.url])],
      ...args,
    ],
    { CAUSEWAY_KEY: key },
    // A profile is written at a clean exit.
    profiles ? 'SIGTERM' : 'SIGKILL',
  );
  return {
    url,
    dataDir,
    build,
    pid: child.pid!,
    stop,
    operator: new Api(url, readOperatorAccess(dataDir)!.token),
    /** Starts recording stalls and peak memory. */
    watch: () => child.send('watch'),
    async probe() {
      child.send('read');
      const [reading] = await once(child, 'message');
      return reading as Record<'residentMb' | 'peakMb' | 'longestStallMs' | 'cpuMs', number>;
    },
  };
}

export function addBots(replica: Replica, count: number, prefix: string) {
  return inBatches(count, async (index) => (await addBot(replica, `${prefix}-${index}`)).token);
}

/** Linked replicas that all have the channels, and one author for each connection. */
export async function startWorkspace(
  bench: Bench,
  size: number,
  dataDir = tempDir(),
  build = present,
) {
  const replicas = [await startReplica(bench, { dataDir, build })];
  for (const name of ['b', 'c'].slice(0, size - 1)) {
    replicas.push(await startReplica(bench, { name, peers: replicas, build }));
  }
  const [first] = replicas;
  await Promise.all(CHANNELS.map((name) => bodyOf(first.operator.post('/v1/channels', { name }))));
  const authors = await addBots(first, CONNECTIONS, 'author');
  for (const { operator } of replicas) {
    await until('all are linked', async () => (await operator.status()).peers.length === size - 1);
  }
  await allStored(replicas, await eventsOf(first));
  return { replicas, authors };
}

/** Spreads the connections over the replicas. */
export function connectPosters(replicas: { url: string }[], authors: string[]) {
  const open = (index: number) =>
    StreamClient.open(replicas[index % replicas.length].url, authors[index], []);
  return Promise.all(times(CONNECTIONS, open));
}

export async function eventsOf({ operator }: Replica) {
  return (await operator.status()).events;
}

export async function allStored(replicas: Replica[], events: number) {
  for (const replica of replicas) {
    await until('all is stored', async () => (await eventsOf(replica)) >= events, PATIENCE_MS);
  }
}

/** A search sees every acknowledged post, so its wait is the indexing that was still owed. */
export function searchOwedMs(replicas: Replica[]) {
  const search = ({ operator }: Replica) => bodyOf(operator.get('/v1/search?q=absent'));
  return timeMs(() => Promise.all(replicas.map(search)));
}

/** The CPU time that the replicas spend, on all their threads, for each of `count` things. */
export async function cpuOf<T>(replicas: Replica[], count: number, work: () => Promise<T>) {
  const spentMs = async () =>
    (await Promise.all(replicas.map(({ probe }) => probe()))).reduce(
      (sum, { cpuMs }) => sum + cpuMs,
      0,
    );
  const beforeMs = await spentMs();
  const result = await work();
  return { result, cpuUs: (((await spentMs()) - beforeMs) * 1000) / count };
}

/** Times `work`, which stores `count` posts, and the indexing that follows it. */
export async function measurePosts(replicas: Replica[], count: number, work: () => Promise<void>) {
  await searchOwedMs(replicas);
  const { result, cpuUs } = await cpuOf(replicas, count, async () => ({
    elapsedMs: await timeMs(work),
    owedMs: await searchOwedMs(replicas),
  }));
  const { elapsedMs, owedMs } = result;
  const indexedRate = perSecond(count, elapsedMs + owedMs);
  return { rate: perSecond(count, elapsedMs), owedMs, indexedRate, cpuUs };
}

/** Times a replica from the start of its process until it has all that its peers have. */
export async function measureCatchUp(bench: Bench, peers: Replica[], dataDir = tempDir()) {
  const events = await eventsOf(peers[0]);
  const startMs = performance.now();
  const replica = await startReplica(bench, {
    name: 'late',
    dataDir,
    peers,
    build: peers[0].build,
  });
  replica.watch();
  await allStored([replica], events);
  const elapsedMs = performance.now() - startMs;
  const owedMs = await searchOwedMs([replica]);
  return { elapsedMs, owedMs, ...(await replica.probe()) };
}

export async function residentAtRestMb(replica: Replica) {
  await sleep(2000);
  return (await replica.probe()).residentMb;
}
