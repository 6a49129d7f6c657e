// What once froze a replica for seconds, or took all its memory.
import assert from 'node:assert';
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { addBot, PASSWORD } from '../../../support/accounts.ts';
import { bodyOf } from '../../../support/api.ts';
import { tokenOf } from '../../aged/history.ts';
import { alone, inBatches, times } from '../../bench.ts';
import { searchOwedMs } from '../../causeway.ts';
import { openSocket, requestText } from '../../http-client.ts';
import { StreamClient } from '../../stream-client.ts';
import type { Site } from './site.ts';

const TABS = 10;
const ONLINE_POSTS = 60;
const POST_EVERY_MS = 100;

type Strain = (site: Site) => ReturnType<Site['watch']>;

const signIn = ({ person }: Site) =>
  person(0).post('/v1/sessions', { name: 'person-4', password: PASSWORD });

const askUnread = ({ person }: Site, first: number) =>
  Promise.all(times(TABS, (tab) => bodyOf(person(first + tab).get('/v1/unread'))));

/** Everyone but person 0 reacts to one message, in a channel that person 0 may not read. */
async function resumeOverReactions({ aged, person, cursor, resume, watch }: Site, reader: number) {
  const members = times(aged.people - 1, (index) => `person-${index + 1}`);
  const name = `crowd-${reader}`;
  await bodyOf(person(1).post('/v1/channels', { name, private: true, members }));
  const { id } = await person(1).say('React to this', { channel: name });
  const since = await cursor();
  await inBatches(members.length, (index) =>
    bodyOf(person(index + 1).put(`/v1/messages/${id}/reactions/tada`)),
  );
  const last = await person(1).say('That is all');
  return watch(() => resume(reader, since, last.id));
}

function askAndReadNothing({ replica, watch }: Site, path: string) {
  return alone(() =>
    watch(async () => {
      for (let tab = 0; tab < TABS; tab++) {
        (await openSocket(replica.url)).pause().write(requestText('GET', path, tokenOf(0)));
      }
      await sleep(1500);
    }),
  );
}

export const STALLS: Record<string, Strain> = {
  'A sign-in, then 10 tabs ask for unread counts': (site) =>
    site.watch(() => signIn(site).then(() => askUnread(site, 0))),

  'A post, then 100 tabs ask for them': (site) =>
    site.watch(async () => {
      await site.person(2).say('News');
      for (let first = 0; first < 100; first += TABS) await askUnread(site, first);
    }),

  'A resume over the thread': async ({ person, beforeThread, resume, watch }) => {
    const last = await person(2).say('That is all');
    return watch(() => resume(3, beforeThread, last.id));
  },

  "A resume over others' private reactions": (site) => resumeOverReactions(site, 0),
  'A resume over reactions': (site) => resumeOverReactions(site, 1),

  "Slack's conversations.list": ({ person, watch }) =>
    watch(() => bodyOf(person(0).get('/api/conversations.list?limit=1000'))),
};

export const UNREAD_ANSWERS: Record<string, Strain> = {
  async '10 pages of long messages'(site) {
    const text = 'long '.repeat(8000);
    for (let index = 0; index < site.aged.people; index++)
      await site.person(2).say(text, { channel: 'room-2' });
    await searchOwedMs([site.replica]);
    return askAndReadNothing(site, '/v1/channels/room-2/messages?limit=1000');
  },

  async "10 of Slack's histories, with 600 KB a post"(site) {
    const bot = await addBot(site.replica, 'heavy');
    const { channel } = await bodyOf(site.person(0).get('/v1/channels/room-3'));
    const post = {
      channel: channel.id,
      text: 'Heavy',
      attachments: [{ text: 'Heavy', data: 'x'.repeat(600_000) }],
    };
    for (let index = 0; index < site.aged.people / 10; index++) {
      assert((await bodyOf(bot.post('/api/chat.postMessage', post))).ok);
    }
    await searchOwedMs([site.replica]);
    return askAndReadNothing(site, `/api/conversations.history?limit=1000&channel=${channel.id}`);
  },
};

/** Each person has a tab open, which asks for unread counts as the web app does. */
export function everyoneOnline(site: Site) {
  const { aged, replica, person, watch } = site;
  return alone(async () => {
    await inBatches(aged.people, async (index) => {
      await StreamClient.open(replica.url, tokenOf(index), undefined, { presence: true });
      await bodyOf(person(index).get('/v1/unread'));
    });
    const startMs = performance.now();
    const { cpuMs } = await watch(async () => {
      for (let index = 0; index < ONLINE_POSTS; index++) {
        await person(index).say('Good morning', { channel: `room-${index % 4}` });
        await sleep(startMs + (index + 1) * POST_EVERY_MS - performance.now());
      }
    });
    return cpuMs / (performance.now() - startMs);
  });
}

/** The replica can write nothing afterwards. Gives undefined where there is no `prlimit`. */
export async function fullDisk(site: Site) {
  const { replica, person, watch } = site;
  if (spawnSync('prlimit', [`--pid=${replica.pid}`, '--fsize=1']).status !== 0) return undefined;
  const post = () => person(2).post('/v1/channels/general/messages', { text: 'Refused' });
  return watch(async () => {
    for (const write of [post, post, () => signIn(site), post, () => signIn(site)]) {
      assert.equal((await write()).body.error.code, 'storage_failed');
      await bodyOf(person(0).get('/v1/channels/room-0/messages?limit=50'));
    }
  });
}
