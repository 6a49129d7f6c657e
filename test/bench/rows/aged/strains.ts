// What once froze a replica for seconds, or took all its memory.
import assert from 'node:assert';
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { LIMITS } from '../../../../shared/protocol/limits.ts';
import { isCheapToParse } from '../../../../shared/text/budget.ts';
import { addBot, PASSWORD } from '../../../support/accounts.ts';
import { bodyOf } from '../../../support/api.ts';
import { tokenOf } from '../../aged/history.ts';
import { alone, inBatches, times } from '../../bench.ts';
import { searchOwedMs } from '../../causeway.ts';
import { openSocket, requestText } from '../../http-client.ts';
import { StreamClient } from '../../stream-client.ts';
import type { Site } from './site.ts';

const TABS = 10;
const ONLINE_POSTS = 50;
const POST_EVERY_MS = 100;

/** Each is at one bound of `shared/text/budget.ts`, and names someone, so that it must be parsed. */
const COSTLY_MARKDOWN = [
  '[ '.repeat(990),
  '*a _b '.repeat(490),
  '- a\n'.repeat(295),
  `${'>'.repeat(16)}${'a\n'.repeat(970)}`,
  `${'![ '.repeat(50)}${' ](b)'.repeat(50)}`,
  `${'|a'.repeat(50)}\n${'|-'.repeat(50)}\n${'a\n'.repeat(53)}`,
  `${'a: '.repeat(1990)}${'word '.repeat(6000)}`,
].map((text) => `${text}\n\n\`code\` @person-1`);

const COSTLY_LAYOUTS = [
  [{ type: 'markdown', text: 'a'.repeat(LIMITS.slackLayoutChars - 8) }],
  [{ type: 'markdown', text: 'a:'.repeat(LIMITS.slackLayoutSigns - 7) }],
  times(50, () => ({ type: 'section', text: { type: 'mrkdwn', text: '*a* _b_ '.repeat(90) } })),
];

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

  '10 tabs open, as the web app does': (site) =>
    site.watch(() =>
      Promise.all(times(TABS, (tab) => bodyOf(site.person(tab).get('/v1/activity')))),
    ),

  'A resume over the thread': async ({ person, beforeThread, resume, watch }) => {
    const last = await person(2).say('That is all');
    return watch(() => resume(3, beforeThread, last.id));
  },

  "A resume over others' private reactions": (site) => resumeOverReactions(site, 0),
  'A resume over reactions': (site) => resumeOverReactions(site, 1),

  "Slack's conversations.list": ({ person, watch }) =>
    watch(() => bodyOf(person(0).get('/api/conversations.list?limit=1000'))),

  'The costliest Markdown, posted and read through Slack': ({ person, watch }) =>
    watch(async () => {
      const { channel } = await bodyOf(person(0).get('/v1/channels/room-6'));
      for (const text of COSTLY_MARKDOWN) {
        assert(isCheapToParse(text), 'it is within the budget, and so is parsed');
        await person(0).say(text, { channel: channel.id });
        await bodyOf(person(0).get(`/api/conversations.history?channel=${channel.id}&limit=1`));
      }
    }),

  'The costliest Slack layouts': ({ person, watch }) =>
    watch(async () => {
      const { channel } = await bodyOf(person(0).get('/v1/channels/room-6'));
      for (const blocks of COSTLY_LAYOUTS) {
        const post = { channel: channel.id, blocks };
        const { ok, error } = await bodyOf(person(0).post('/api/chat.postMessage', post));
        assert(ok, error);
      }
    }),
};

export const UNREAD_ANSWERS: Record<string, Strain> = {
  async '10 pages of long messages'(site) {
    const text = 'long '.repeat(8000);
    for (let index = 0; index < site.aged.people; index++)
      await site.person(2).say(text, { channel: 'room-2' });
    await searchOwedMs([site.replica]);
    return askAndReadNothing(site, '/v1/channels/room-2/messages?limit=1000');
  },

  async "10 of Slack's histories, with 240 KB a post"(site) {
    const bot = await addBot(site.replica, 'heavy');
    const { channel } = await bodyOf(site.person(0).get('/v1/channels/room-3'));
    const post = {
      channel: channel.id,
      text: 'Heavy',
      attachments: [{ text: 'Heavy', data: 'x'.repeat(240_000) }],
    };
    for (let index = 0; index < site.aged.people / 10; index++) {
      assert((await bodyOf(bot.post('/api/chat.postMessage', post))).ok);
    }
    await searchOwedMs([site.replica]);
    return askAndReadNothing(site, `/api/conversations.history?limit=1000&channel=${channel.id}`);
  },
};

/**
 * Each person has a tab open on a channel, and does as the web app does: it counts unread messages
 * from the stream, and when a post lands in that channel, marks it read and asks how it now stands.
 */
export function everyoneOnline({ aged, replica, person, watch }: Site) {
  const rooms = times(aged.channels, (index) => index).filter((index) => index % 5 !== 4);
  const roomOf = (index: number) => `room-${rooms[index % rooms.length]}`;
  async function read(index: number) {
    await bodyOf(person(index).put(`/v1/channels/${roomOf(index)}/read`, { threads: false }));
    await bodyOf(person(index).get(`/v1/activity?channel=${roomOf(index)}`));
  }
  async function post(index: number) {
    await person(index).say('Good morning', { channel: roomOf(index) });
    const watchers = times(aged.people, (each) => each).filter(
      (each) => roomOf(each) === roomOf(index),
    );
    await Promise.all(watchers.map(read));
  }
  return alone(async () => {
    const hello = { presence: true, alerts: true };
    await inBatches(aged.people, (index) =>
      StreamClient.open(replica.url, tokenOf(index), undefined, hello),
    );
    // Until all have heard who is online.
    await sleep(1500);
    const startMs = performance.now();
    const { cpuMs } = await watch(() =>
      Promise.all(
        times(ONLINE_POSTS, (index) => sleep(index * POST_EVERY_MS).then(() => post(index))),
      ),
    );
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
