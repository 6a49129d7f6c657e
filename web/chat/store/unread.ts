// What is unread, by channel. A replica counts, so that every device agrees. The page adds each new
// message itself and takes off what it has read, or else each post would bring a request from every
// open tab. For anything else it asks again.
import type { Activity, Message, StreamEvent } from '../../../shared/client/index.ts';
import type { Change } from '../../../shared/client/storage.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { type Directory, mentions } from '../state/directory.ts';
import { type History, endOf } from './history.ts';

export interface Unread extends Omit<Activity, 'channel' | 'items' | 'threads'> {
  /** The first of its `inbox` items. An answer about all channels names none. */
  readonly items: Activity['late'];
  readonly threads: readonly { id: Stamp; first: Stamp; count: number }[];
  readonly isDirect?: boolean;
}

export type UnreadMap = ReadonlyMap<string, Unread>;

export const ALL_READ: Unread = {
  count: 0,
  mentions: 0,
  inbox: 0,
  newest: '',
  late: [],
  items: [],
  threads: [],
};

const NO_PLACES = { late: [], next: undefined, firstNew: undefined };
const NO_MARK = { mark: undefined, markedReply: undefined };

interface Known {
  readonly directory?: Directory;
  readonly history: History;
  readonly unread: UnreadMap;
  readonly ahead: number;
}

export function inboxCount(unread: UnreadMap): number {
  return [...unread.values()].reduce((sum, { inbox }) => sum + inbox, 0);
}

/** The part of `count` that is read only message by message. */
export function addressedIn({ count, mentions, inbox, items, isDirect }: Unread): number {
  if (items.length >= inbox) return items.filter(({ thread }) => !thread).length;
  return isDirect ? count : mentions;
}

/** An answer that is ahead of the stream may have counted this message, or it may be late. */
export function isInDoubt({ unread, ahead }: Known, { id, channel }: Message): boolean {
  return ahead > 0 && id <= (unread.get(channel)?.newest ?? '');
}

/** `known` has yet to have the events applied. */
export function applyToUnread(known: Known, events: readonly StreamEvent[]): UnreadMap {
  const { directory, history } = known;
  const unread = new Map(known.unread);
  let hasChanged = false;
  for (const event of events) {
    if (event.kind === 'channel.left') hasChanged = unread.delete(event.channel) || hasChanged;
    if (event.kind !== 'message.posted' || !directory) continue;
    const { message } = event;
    const { id, channel, thread, author } = message;
    if (author.id === directory.me.id || isInDoubt(known, message)) continue;
    const old = unread.get(channel) ?? ALL_READ;
    const last = history.lists.get(endOf(thread ?? channel))?.ids.at(-1) ?? '';
    const isLate = (id < old.newest || id < last) && !history.messages.has(id);
    const isDirect = directory.channels.get(channel)?.kind === 'direct';
    // Whether `@channel` or a plain reply concerns the person, only an alert tells.
    const isNamed = !message.mentionsAll && mentions(message, directory.me.id);
    unread.set(channel, withMessage({ ...old, isDirect }, message, isLate, isNamed));
    hasChanged = true;
  }
  return hasChanged ? unread : known.unread;
}

function withMessage(old: Unread, message: Message, isLate: boolean, isNamed: boolean): Unread {
  const { id, thread, broadcast } = message;
  if (old.count >= LIMITS.unreadCount) return old;
  const isItem = isNamed || !!old.isDirect;
  const replies = old.threads.find((other) => other.id === thread);
  const others = old.threads.filter((other) => other !== replies);
  const [first = id, count = 0] = [replies?.first, replies?.count];
  return {
    ...old,
    count: old.count + 1,
    mentions: old.mentions + Number(isNamed),
    inbox: old.inbox + Number(isItem),
    items: isItem ? [...old.items, { id, thread }] : old.items,
    late: isLate ? [...old.late, { id, thread }].slice(0, LIMITS.lateMessages) : old.late,
    firstNew: old.firstNew ?? (isLate || (thread && !broadcast) ? undefined : id),
    threads: thread ? [...others, { id: thread, first, count: count + 1 }] : others,
  };
}

export function channelsMarkedBy(change: Change | { kind: 'sent' }): string[] {
  if (change.kind === 'seen') return change.views.map(({ channel }) => channel);
  return change.kind === 'read' ? [change.channel] : [];
}

/** The replica has yet to hear of a view, so only the page knows which ordinary messages are left. */
export function despiteView(answer: Unread, old: Unread | undefined): Unread {
  if (!old || answer.mark !== old.mark) return answer;
  const { late, next, firstNew, threads } = old;
  const count = Math.min(answer.count, old.count - addressedIn(old) + addressedIn(answer));
  return { ...answer, late, next, firstNew, threads, count };
}

/**
 * Takes off what a marker covers. That is known only while the page stands at the marker's own
 * cursor, so unlike other changes it is not laid over the state but written into it.
 */
export function afterMarker(unread: UnreadMap, change: Change, cursor: string): UnreadMap {
  function update(map: UnreadMap, channel: string, next: (old: Unread) => Unread): UnreadMap {
    const old = map.get(channel);
    const fresh = old && next(old);
    const isSame = !fresh || JSON.stringify(fresh) === JSON.stringify(old);
    return isSame ? map : new Map(map).set(channel, fresh);
  }
  if (change.kind === 'seen') {
    return change.views
      .filter((view) => view.cursor === cursor)
      .reduce((map, view) => update(map, view.channel, (old) => afterView(old, view)), unread);
  }
  if (!('cursor' in change) || change.cursor !== cursor) return unread;
  if (change.kind === 'readAll') return unread.size > 0 ? new Map() : unread;
  if (change.kind !== 'read') return unread;
  return update(unread, change.channel, (old) => {
    const items = old.items.filter(({ thread }) => thread);
    const inbox = Math.max(items.length, old.inbox - addressedIn(old));
    return afterView({ ...old, ...NO_MARK, count: 0, mentions: 0, inbox, items }, {});
  });
}

function afterView(old: Unread, view: { thread?: string; clearsMark?: boolean }): Unread {
  const { thread, clearsMark } = view;
  const isMarked = !!old.mark && old.markedReply?.thread === thread;
  if (isMarked && !clearsMark) return old;
  const addressed = addressedIn(old);
  const unmarked = isMarked ? { ...old, ...NO_MARK } : old;
  if (!thread) {
    const mentions = Math.min(old.mentions, addressed);
    return { ...unmarked, ...NO_PLACES, threads: [], count: addressed, mentions };
  }
  const replies = old.threads.find(({ id }) => id === thread)?.count ?? 0;
  return {
    ...unmarked,
    count: Math.max(addressed, old.count - replies),
    late: old.late.filter((place) => place.thread !== thread),
    threads: old.threads.filter(({ id }) => id !== thread),
  };
}

export function withoutItems(unread: UnreadMap, ids: ReadonlySet<Stamp>): UnreadMap {
  let result = unread;
  for (const [channel, old] of unread) {
    const read = old.items.filter(({ id }) => ids.has(id));
    if (read.length === 0) continue;
    const count = Math.max(0, old.count - read.filter(({ thread }) => !thread).length);
    result = new Map(result).set(channel, {
      ...old,
      count,
      mentions: Math.max(0, Math.min(count, old.mentions - (old.isDirect ? 0 : read.length))),
      inbox: old.inbox - read.length,
      items: old.items.filter(({ id }) => !ids.has(id)),
      late: old.late.filter(({ id }) => !ids.has(id)),
    });
  }
  return result;
}

/** The count is of the messages that the page holds, until a replica has made its own. */
export function withMark(known: Known, from: Message, mark: string): UnreadMap {
  const { id, channel, thread } = from;
  const old = known.unread.get(channel) ?? ALL_READ;
  const later = [...known.history.messages.values()].filter(
    (other) =>
      other.channel === channel &&
      other.thread === thread &&
      other.id > id &&
      other.author.id !== known.directory?.me.id,
  );
  const count = Math.max(old.count, later.length + 1);
  const place = thread ? { markedReply: { id, thread } } : { firstNew: id, markedReply: undefined };
  return new Map(known.unread).set(channel, { ...old, ...place, count, mark });
}
