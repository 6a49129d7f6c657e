import { Command } from 'commander';
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { wholeNumber } from '../../server/cli/options.ts';
import { stopRequested } from '../../server/cli/signals.ts';
import { describeBytes } from '../../shared/protocol/files.ts';
import { addBot } from '../support/accounts.ts';
import { cleanUp } from '../support/cleanup.ts';
import { outputOf } from '../support/cli.ts';
import type { ReplicaProcess } from '../support/processes.ts';
import { until } from '../support/until.ts';
import { Clients } from './clients.ts';
import { Faults } from './faults.ts';
import { Files } from './files.ts';
import { Posts } from './posts.ts';
import { CHART_HASH, Site } from './site.ts';

/** Caches fill and the heap settles at first, so memory is compared from the middle on. */
const LEVEL_WITHIN = 1.25;
const SHORTEST_JUDGED_SECONDS = 120;
/** A metered link may wait 30 s to dial again, and is then slow to catch up. */
const CONVERGE_MS = 300_000;

const { seconds, seed } = new Command('soak')
  .description('three real replicas and a site under posts and files, with kill -9 and partitions')
  .option('--seconds <n>', 'how long the load runs', wholeNumber(10, 3600), 180)
  .option('--seed <n>', 'which faults strike', wholeNumber(0, 2 ** 31), 1)
  .parse()
  .opts();

const residentMb = ({ pid }: ReplicaProcess) =>
  Math.round(Number(execFileSync('ps', ['-o', 'rss=', '-p', `${pid}`])) / 1024);

function converge(replicas: ReplicaProcess[]) {
  const isLevel = async () => {
    const statuses = await Promise.all(replicas.map(({ operator }) => operator.status()));
    return statuses.every(({ digest, held }) => digest === statuses[0].digest && held === 0);
  };
  return until('the replicas converge', isLevel, CONVERGE_MS);
}

async function checkNothingLost(replicas: ReplicaProcess[], posts: Posts, files: Files) {
  const histories = await Promise.all(replicas.map(({ operator }) => operator.history()));
  const orders = histories.map((history) => history.map(({ id, text }) => `${id} ${text}`));
  for (const order of orders) assert.deepEqual(order, orders[0], 'one order');
  posts.check(histories[0]);
  for (const [index, replica] of replicas.entries()) await files.check(replica, histories[index]);
}

function checkMemory(samplesMb: number[]) {
  const peakOfQuarter = (n: number) =>
    Math.max(...samplesMb.slice((samplesMb.length * n) / 4, (samplesMb.length * (n + 1)) / 4));
  const peaksMb = [0, 1, 2, 3].map(peakOfQuarter);
  console.log(`Peak memory of the replica never killed, by quarter: ${peaksMb.join(', ')} MB`);
  if (seconds < SHORTEST_JUDGED_SECONDS) console.log('The run was too short to judge memory.');
  else assert.ok(peaksMb[3] <= peaksMb[1] * LEVEL_WITHIN, 'memory is level');
}

async function soak() {
  const faults = await Faults.startCluster(seed);
  const { replicas, survivor } = faults;
  const bot = await addBot(survivor);
  const startSite = await Site.prepare(survivor, bot, seed);
  // The writers' channels must be everywhere before they begin.
  await converge(replicas);
  const clients = new Clients(replicas.map((replica) => bot.at(replica)));
  const posts = new Posts(clients);
  const files = new Files(clients, seed, [CHART_HASH]);
  const site = startSite(clients);
  const samplesMb: number[] = [];
  const sampler = setInterval(() => samplesMb.push(residentMb(survivor)), 1000).unref();

  const endMs = performance.now() + seconds * 1000;
  const tell = (story: string) =>
    console.log(`${`${posts.acknowledged.length}`.padStart(8)} acknowledged; ${story}`);
  const keepStriking = async (striker: Faults | Site) => {
    while (performance.now() < endMs || striker.kills === 0) {
      await sleep(1000);
      tell(await striker.strike());
    }
  };
  const changeListsHalfway = async () => {
    await sleep((seconds * 1000) / 2);
    await site.changeLists();
    tell('the site was given one channel, and lost another');
  };
  await Promise.all([keepStriking(faults), keepStriking(site), changeListsHalfway()]);
  clearInterval(sampler);
  await Promise.all([clients.stop(), site.stopWriting()]);

  await converge([...replicas, site.replica]);
  await checkNothingLost(replicas, posts, files);
  assert.ok(faults.kills > 0 && faults.partitions > 0 && clients.retries > 0, 'faults struck');
  console.log(
    `None of ${posts.acknowledged.length} acknowledged posts was lost or doubled, through ` +
      `${faults.kills} kills, ${faults.partitions} partitions and ${clients.retries} retries.`,
  );
  assert.ok(files.kept.length > 0 && files.deleted.length > 0, 'files were kept and deleted');
  const keptBytes = files.kept.reduce((sum, { size }) => sum + size, 0);
  console.log(
    `${files.kept.length} files (${describeBytes(keptBytes)}) are whole on every replica, and ` +
      `${files.deleted.length} that were deleted are on none.`,
  );
  const shown = await site.check();
  console.log(
    `The site has the ${shown} messages of its channels and nothing withheld, through ` +
      `${site.kills} kills and ${site.cuts} cuts. Its link carried ${describeBytes(site.link.carried.bytes)}.`,
  );
  for (const { dataDir } of [...replicas, site.replica])
    await outputOf(['verify', '--data', dataDir]);
  checkMemory(samplesMb);
}

try {
  await Promise.race([soak(), stopRequested().then((signal) => assert.fail(`Ended by ${signal}`))]);
} catch (error) {
  console.error(error);
  process.exitCode = 1;
} finally {
  await cleanUp();
  process.exit();
}
