// Five years of a busy team, as events in the released format.
import { hash } from 'node:crypto';
import { directChannelId, publicChannelId } from '../../../server/chat/channels/ids.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { formatStamp } from '../../../shared/time/stamp.ts';
import { Seeded } from '../../sim/seeded.ts';
import { times } from '../bench.ts';
import { makeText } from '../workload.ts';
import { REPLICAS, Timeline } from './timeline.ts';

const START_MS = Date.UTC(2020, 0, 1);
const SPAN_MS = Date.UTC(2025, 0, 1) - START_MS;
const PARTITIONS = 5;
const CHANNELS_EACH = 20;
const EMOJI = ['👍', '🎉', '👀', '❤️', '✅'];

export const RARE_WORD = 'quixotic';
/** What ends the history is the same at every size, so that answers about it are too. */
export const LAST_POSTS = 50;
const RARE_POSTS = 10;

export const shapeOf = (size: number) => ({
  people: Math.max(10, Math.ceil(1000 * size)),
  channels: Math.max(10, Math.ceil(500 * size)),
  directs: Math.ceil(5000 * size),
  restarts: Math.ceil(1000 * size),
  messages: Math.ceil(1_000_000 * size),
  endedSessions: Math.ceil(50_000 * size),
  threadReplies: Math.ceil(10_000 * size),
});

export const tokenOf = (person: number) => `aged-session-${person}`;

const idOf = (prefix: string, index: number) => prefix + String(index).padStart(12, '0');

interface Room {
  id: string;
  /** Those who write and read here. Anyone may, in a public channel. */
  people: number[];
  /** The latest messages that every replica has. */
  recent: { stamp: string; author: number }[];
}

/**
 * Person 0 is an admin who has read everything but the last posts. Person 1 has never read
 * anything. The others keep up with their own channels, and neglect the rest.
 */
export function writeHistory(size: number, passwordHash: string, store: (event: LogEvent) => void) {
  const shape = shapeOf(size);
  const random = new Seeded(1).next;
  const below = (count: number) => Math.floor(random() * count);
  const pick = <T>(items: T[]) => items[below(items.length)];
  /** A few rooms are far busier than the rest. */
  const pickBusy = <T>(items: T[]) => items[Math.floor(items.length * random() ** 3)];
  const texts = times(Math.min(50_000, shape.messages), () => makeText(random));
  const timeline = new Timeline(START_MS, store);
  const write = (person: number, kind: string, body: object) =>
    timeline.write(person % REPLICAS, kind, body);

  const users = times(shape.people, (person) => idOf('U', person));
  const created = users.map((user, person) => {
    const admin = person === 0 || undefined;
    return write(person, 'user.create', { user, name: `person-${person}`, admin, passwordHash });
  });
  let sessions = 0;
  function signIn(person: number, token: string) {
    const credential = idOf('K', sessions++);
    const session = { kind: 'session', user: users[person], password: created[person] };
    write(person, 'credential.issue', {
      credential,
      hash: hash('sha256', token, 'base64url'),
      ...session,
    });
    return credential;
  }
  users.forEach((_, person) => signIn(person, tokenOf(person)));

  function open(id: string, kind: string, people: number[], name?: string): Room {
    const members = kind === 'public' ? undefined : people.map((person) => users[person]).sort();
    write(people[0], 'channel.create', { channel: id, kind, name, members, by: users[people[0]] });
    return { id, people, recent: [] };
  }
  const crowd = (CHANNELS_EACH * shape.people) / shape.channels;
  const channels = times(shape.channels, (index) => {
    const name = `room-${index}`;
    const people = [...new Set(times(crowd, () => below(shape.people)))];
    return index % 5 === 4
      ? open(idOf('G', index), 'private', people, name)
      : open(publicChannelId(name, 0), 'public', people, name);
  });
  const directs = times(shape.directs, (index) => {
    const first = index % shape.people;
    const people = [first, (first + 1 + Math.floor(index / shape.people)) % shape.people];
    return open(directChannelId(people.map((person) => users[person])), 'direct', people);
  });

  const founded = timeline.headsAt(0);

  let posts = 0;
  const post = (author: number, room: Room, more = {}) => {
    const key = hash('md5', String(posts++));
    return write(author, 'post', {
      channel: room.id,
      author: users[author],
      key,
      text: pick(texts),
      ...more,
    });
  };
  const markers = new Map<string, string>();
  function read(person: number, room: Room) {
    if (person === 1) return;
    const slot = person + room.id;
    const replaces = markers.has(slot) ? [markers.get(slot)] : [];
    const heads = timeline.headsAt(person % REPLICAS);
    markers.set(
      slot,
      write(person, 'read', { user: users[person], channel: room.id, heads, replaces }),
    );
  }

  function converse(isRare: boolean, isSplit: boolean) {
    const room = isRare ? channels[0] : pickBusy(random() < 0.25 ? directs : channels);
    const [author, other] = [pick(room.people), pick(room.people)];
    const earlier = pick(room.recent);
    const stamp = post(author, room, {
      ...(earlier && random() < 0.2 && { replyTo: earlier.stamp }),
      ...(random() < 0.05 && { text: `@person-${other} ${pick(texts)}`, mentions: [users[other]] }),
      ...(isRare && { text: `How ${RARE_WORD}`, mentions: undefined }),
    });
    if (!isSplit && !isRare && room.recent.push({ stamp, author }) > 8) room.recent.shift();
    if (random() < 0.3) read(other, room);
    if (!earlier) return;
    const [target, draw] = [{ post: earlier.stamp }, random()];
    if (draw < 0.15)
      write(other, 'react', { ...target, user: users[other], emoji: pick(EMOJI), on: true });
    else if (draw < 0.18) write(earlier.author, 'edit', { ...target, text: pick(texts) });
    else if (draw < 0.185)
      write(earlier.author, 'delete', { ...target, by: users[earlier.author] });
  }

  const isDue = (index: number, count: number) => index % Math.ceil(shape.messages / count) === 0;
  for (let index = 0; index < shape.messages; index++) {
    const share = index / shape.messages;
    timeline.nowMs = Math.max(timeline.nowMs, START_MS + Math.floor(share * SPAN_MS));
    const isSplit = Math.floor(((share * PARTITIONS) % 1) * 100) === 50;
    if (isSplit) timeline.cut();
    else timeline.heal();
    if (isDue(index, shape.restarts)) timeline.restart(below(REPLICAS));
    if (isDue(index, shape.endedSessions)) {
      const person = below(shape.people);
      const credential = signIn(person, `ended-${index}`);
      write(person, 'credential.revoke', { credential, by: users[person] });
    }
    converse(isDue(index, RARE_POSTS), isSplit);
  }

  for (const room of [...channels, ...directs]) {
    const readers = room.id.startsWith('C') ? new Set([0, ...room.people]) : room.people;
    for (const person of readers) read(person, room);
  }

  // Persons 2 and 3 are on opposite sides of a partition.
  const debate = open(idOf('G', shape.channels), 'private', [2, 3], 'debate');
  const thread = post(2, debate);
  const beforeThread = timeline.headsAt(0);
  timeline.cut();
  for (let reply = 0; reply < shape.threadReplies; reply++)
    post(2 + (reply % 2), debate, { replyTo: thread });
  timeline.heal();

  const offlineMs = START_MS + Math.floor(SPAN_MS / 100);
  timeline.deliver({
    stamp: formatStamp({ ms: offlineMs, counter: 0 }, 'laptop'.padEnd(16, '0')),
    seq: 1,
    deps: founded,
    sentAt: offlineMs,
    kind: 'post',
    body: JSON.stringify({ channel: channels[0].id, author: users[2], text: 'Written offline' }),
  });
  for (let index = 0; index < LAST_POSTS; index++) post(2, channels[index % 4]);

  return { ...shape, thread, beforeThread };
}
