// The messages that the page holds. Each is held once, and for as long as some list names it.
import type { InboxItem, Message, StreamEvent } from '../../../shared/client/index.ts';
import { isGone } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';

/** A set of messages whose members the page can tell by itself. `id` is a channel's or a thread's. */
export interface Scope {
  readonly is: 'channel' | 'thread' | 'pins' | 'files';
  readonly id: string;
}

interface Shape {
  readonly hasOlder: boolean;
  readonly hasNewer: boolean;
  /**
   * With one, the list is an unbroken stretch of it, and the stream keeps it so. Without, it is a
   * replica's answer, from which the stream only removes.
   */
  readonly scope?: Scope;
  /** Past this many, the oldest go. */
  readonly keeps?: number;
  /** Why each is in the inbox. */
  readonly notes?: ReadonlyMap<Stamp, Omit<InboxItem, 'message'>>;
}

interface List extends Shape {
  readonly ids: readonly Stamp[];
}

/** A list with its messages, oldest first. */
export interface Stretch extends Shape {
  readonly messages: readonly Message[];
  /** A thread's first message. */
  readonly root?: Message;
}

export interface History {
  readonly messages: ReadonlyMap<Stamp, Message>;
  readonly lists: ReadonlyMap<string, List>;
}

const BELONGS: Record<Scope['is'], (message: Message, id: string) => unknown> = {
  channel: ({ channel, thread, broadcast }, id) => channel === id && (!thread || broadcast),
  thread: ({ thread }, id) => thread === id,
  pins: ({ channel, pinned }, id) => channel === id && pinned,
  files: ({ channel, files }, id) => channel === id && files?.length,
};

/** The key of the list that has the last messages of a channel or a thread. */
export const endOf = (place: string): string => `end ${place}`;

const rootOf = ({ scope }: Shape): Stamp => (scope?.is === 'thread' ? scope.id : '');

export function stretchOf({ messages, lists }: History, key: string): Stretch | undefined {
  const list = lists.get(key);
  if (!list) return undefined;
  const { ids, ...shape } = list;
  const root = messages.get(rootOf(list));
  return { ...shape, messages: ids.flatMap((id) => messages.get(id) ?? []), root };
}

/** Sets a list or, with no `stretch`, drops it. */
export function withList(history: History, key: string, stretch?: Stretch): History {
  const lists = new Map(history.lists);
  if (!stretch) return lists.delete(key) ? gather(history, lists, new Map()) : history;
  const { messages, root, ...shape } = stretch;
  lists.set(key, { ...shape, ids: messages.map(({ id }) => id) });
  const fresh = root ? [root, ...messages] : messages;
  return gather(history, lists, new Map(fresh.map((message) => [message.id, message])));
}

/** Events carry whole messages, so those that a list already reflects may be applied again. */
export function applyToHistory(history: History, events: readonly StreamEvent[]): History {
  const lists = new Map(history.lists);
  const fresh = new Map<Stamp, Message>();
  const channelOf = (id: Stamp): unknown => (fresh.get(id) ?? history.messages.get(id))?.channel;
  let hasChanged = false;
  function change(next: (list: List) => List | undefined): void {
    for (const [key, list] of lists) {
      const changed = next(list);
      if (changed) lists.set(key, changed);
      else lists.delete(key);
      hasChanged ||= changed !== list;
    }
  }

  for (const event of events) {
    if (event.kind === 'channel.left') {
      const isLost = (id = ''): boolean => [id, channelOf(id)].includes(event.channel);
      change((list) => (isLost(list.scope?.id) ? undefined : without(list, isLost)));
    }
    if (event.kind === 'message.merged') {
      // The two threads are now one, of which neither list is an unbroken stretch.
      const merged = [event.alias, event.message.id];
      change((list) =>
        merged.includes(rootOf(list)) ? undefined : without(list, (id) => id === event.alias),
      );
    }
    for (const message of messagesIn(event)) {
      const isHeld = fresh.has(message.id) || history.messages.has(message.id);
      hasChanged ||= history.messages.has(message.id);
      fresh.set(message.id, message);
      change((list) => {
        const { scope } = list;
        if (scope && BELONGS[scope.is](message, scope.id) && !isGone(message))
          return including(list, message.id);
        const hasLeft = isHeld && (scope ?? message.deleted);
        return hasLeft ? without(list, (id) => id === message.id) : list;
      });
    }
  }
  return hasChanged ? gather(history, lists, fresh) : history;
}

/** One from beyond an open end is left out: it would hide a gap. */
function including(list: List, id: Stamp): List {
  const { ids, hasOlder, hasNewer, keeps = Infinity } = list;
  const index = ids.findLastIndex((other) => other < id) + 1;
  const isBeyond = (hasOlder && index === 0) || (hasNewer && index === ids.length);
  if (ids[index] === id || (isBeyond && ids.length > 0)) return list;
  const longer = ids.toSpliced(index, 0, id);
  return { ...list, ids: longer.slice(-keeps), hasOlder: hasOlder || longer.length > keeps };
}

function without(list: List, isOut: (id: Stamp) => boolean): List {
  return list.ids.some(isOut) ? { ...list, ids: list.ids.filter((id) => !isOut(id)) } : list;
}

function gather(old: History, lists: History['lists'], fresh: History['messages']): History {
  const messages = new Map<Stamp, Message>();
  for (const list of lists.values()) {
    for (const id of [rootOf(list), ...list.ids]) {
      const message = fresh.get(id) ?? old.messages.get(id);
      if (message) messages.set(id, message);
    }
  }
  return { messages, lists };
}

function messagesIn(event: StreamEvent): Message[] {
  if (!('message' in event)) return [];
  return 'root' in event && event.root ? [event.message, event.root] : [event.message];
}
