import assert from 'node:assert';
import { closeSync, copyFileSync, fsyncSync, openSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { databasePath } from '../../../server/runtime/data-folder.ts';
import { indexPath } from '../../../server/runtime/search/index-file.ts';
import { addPerson } from '../../support/accounts.ts';
import { type Api, bodyOf } from '../../support/api.ts';
import { tempDir } from '../../support/cleanup.ts';
import { alone, type Bench, perSecond, type Row, timeMs } from '../bench.ts';
import {
  connectPosters,
  measureCatchUp,
  residentAtRestMb,
  searchOwedMs,
  startReplica,
  startWorkspace,
} from '../causeway.ts';
import { formatCount, median, pluck } from '../report.ts';
import { CHANNELS, pour, randomPost } from '../workload.ts';

const RARE_WORD = 'quixotic';
const RARE_POSTS = 10;
const UNREAD_POSTS = 500;
const REQUESTS = 100;

type History = Awaited<ReturnType<typeof writeHistory>>;

/** A stopped replica's folder, with one person who has read all but the end, and one nothing. */
function writeHistory(bench: Bench, messages: number) {
  const dataDir = tempDir();
  return alone(async () => {
    const { replicas, authors } = await startWorkspace(bench, 1, dataDir);
    const [replica] = replicas;
    const [regular, absent] = [await addPerson(replica, 'ann'), await addPerson(replica, 'bob')];
    const posters = await connectPosters(replicas, authors);
    const unread = bench.sized(UNREAD_POSTS);
    for (let part = 0; part < RARE_POSTS; part++) {
      await pour(posters, Math.ceil((messages - unread) / RARE_POSTS) - 1);
      await posters[0].pour(1, () => ({ ...randomPost(), text: `How ${RARE_WORD}` }));
    }
    const { cursor } = await regular.get('/v1/me');
    for (const name of CHANNELS) await bodyOf(regular.put(`/v1/channels/${name}/read`, { cursor }));
    await pour(posters, unread);
    await searchOwedMs(replicas);
    await replica.stop();

    const sizes = readdirSync(dataDir).map((name) => statSync(join(dataDir, name)).size);
    const bytesEach = sizes.reduce((sum, size) => sum + size) / messages;
    return { dataDir, authors, regular, absent, unread, bytesEach };
  });
}

/** Each run writes to its own copy, which is on disk before the clock starts. */
function copyOf({ dataDir }: History) {
  const copy = tempDir();
  for (const pathIn of [databasePath, indexPath]) {
    copyFileSync(pathIn(dataDir), pathIn(copy));
    const file = openSync(pathIn(copy), 'r+');
    fsyncSync(file);
    closeSync(file);
  }
  return copy;
}

async function requestMs(api: Api, pathOf: (index: number) => string) {
  const samples = [];
  for (let index = 0; index < REQUESTS; index++) {
    samples.push(await timeMs(() => bodyOf(api.get(pathOf(index)))));
  }
  return median(samples);
}

async function measure(bench: Bench, history: History) {
  const dataDir = copyOf(history);
  const startMs = performance.now();
  const replica = await startReplica(bench, { dataDir });
  const [regular, absent] = [history.regular.at(replica), history.absent.at(replica)];
  await bodyOf(regular.get('/v1/me'));
  const startUpMs = performance.now() - startMs;

  const search = `/v1/search?q=${RARE_WORD}`;
  assert.equal((await bodyOf(regular.get(search))).messages.length, RARE_POSTS);
  const { unread } = await bodyOf(regular.get('/v1/unread'));
  assert.equal(
    pluck(unread, 'count').reduce((sum, count) => sum + count),
    history.unread,
  );
  const reads = {
    pageMs: await requestMs(
      regular,
      (index) => `/v1/channels/${CHANNELS[index]}/messages?limit=50`,
    ),
    unreadMs: await requestMs(regular, () => '/v1/unread'),
    allUnreadMs: await requestMs(absent, () => '/v1/unread'),
    searchMs: await requestMs(regular, () => search),
    residentMb: await residentAtRestMb(replica),
  };

  const posters = await connectPosters([replica], history.authors);
  const count = bench.sized(50_000);
  await pour(posters, bench.sized(5000));
  const rate = perSecond(count, await timeMs(() => pour(posters, count)));
  return { startUpMs, ...reads, rate, owedMs: await searchOwedMs([replica]) };
}

export const scale: Row = async (bench) => {
  const [many, few] = [bench.sized(1_000_000), bench.sized(100_000)];
  const [large, small] = [await writeHistory(bench, many), await writeHistory(bench, few)];
  const [ofLarge, ofSmall] = await bench.repeat(
    () => measure(bench, large),
    () => measure(bench, small),
  );
  const source = await startReplica(bench, { name: 'source', dataDir: large.dataDir });
  const { elapsedMs, peakMb, longestStallMs } = await measureCatchUp(bench, [source]);

  const compared = (key: keyof (typeof ofLarge)[number]) => ({
    values: pluck(ofLarge, key),
    against: { name: `with ${formatCount(few)}`, values: pluck(ofSmall, key) },
  });
  return {
    method:
      `One replica with ${formatCount(many)} messages, against one with ${formatCount(few)}. ` +
      `A read is the median of ${REQUESTS} HTTP requests, with the file in the system's cache. ` +
      'The catch-up is of an empty replica, and is run once.',
    figures: [
      { label: 'Start-up, ms', ...compared('startUpMs'), atMost: 1.5 },
      { label: 'A history page, ms', ...compared('pageMs'), atMost: 1.5 },
      { label: `Unread counts (${large.unread} unread), ms`, ...compared('unreadMs'), atMost: 1.5 },
      { label: 'Unread counts (all unread), ms', ...compared('allUnreadMs'), atMost: 1.5 },
      { label: 'Search for a rare word, ms', ...compared('searchMs'), atMost: 1.5 },
      { label: 'Posts a second', ...compared('rate'), atLeast: 0.6 },
      { label: 'Search indexing still owed, ms', ...compared('owedMs') },
      { label: 'Resident at rest, MB', values: pluck(ofLarge, 'residentMb'), atMost: 200 },
      { label: 'Bytes a message on disk', values: [large.bytesEach], atMost: 600 },
      { label: 'Catching up, ms', values: [elapsedMs] },
      { label: 'Peak resident in catch-up, MB', values: [peakMb], atMost: 400 },
      { label: 'Longest stall in catch-up, ms', values: [longestStallMs], atMost: 100 },
    ],
  };
};
