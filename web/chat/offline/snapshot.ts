import type { Activity, Message, StreamEvent } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { MessageWindow } from '../messages/message-window.ts';
import { applyToWindow, messagesIn } from '../messages/timeline.ts';
import { type Directory, applyToDirectory } from '../state/directory.ts';

/** A channel or a thread. */
export interface Place {
  readonly is: 'channel' | 'thread';
  readonly id: string;
}

/** The latest messages of a place. */
export interface Kept extends MessageWindow {
  readonly channel: string;
  /** A thread's first message. */
  readonly root?: Message;
}

/** Part of the workspace as it stood at one cursor, and so a causal past. */
export interface Snapshot {
  readonly cursor: string;
  readonly directory: Directory;
  /** By the ID of a channel, or of a thread's first message. */
  readonly places: ReadonlyMap<string, Kept>;
  readonly activity: ReadonlyMap<string, Activity>;
}

export function applyToSnapshot(
  snapshot: Snapshot,
  events: readonly StreamEvent[],
  cursor: string,
): Snapshot {
  const directory = events.reduce(applyToDirectory, snapshot.directory);
  const places = new Map<string, Kept>();
  for (const [id, kept] of snapshot.places) {
    const isMerged = events.some((event) => 'alias' in event && event.alias === id);
    if (directory.channels.has(kept.channel) && !isMerged)
      places.set(id, applyToKept(kept, events));
  }
  const counted = applyToActivity(snapshot.activity, events, directory.me.id);
  const activity = new Map([...counted].filter(([channel]) => directory.channels.has(channel)));
  return { cursor, directory, places, activity };
}

/** Events carry whole messages, so those that a page already reflects may be applied again. */
export function applyToKept(kept: Kept, events: readonly StreamEvent[]): Kept {
  const own = events.filter(
    (event) => 'message' in event && event.message.channel === kept.channel,
  );
  const root = own.flatMap(messagesIn).findLast(({ id }) => id === kept.root?.id) ?? kept.root;
  const window = applyToWindow(kept, own, ({ thread, broadcast }) =>
    root ? thread === root.id : !thread || !!broadcast,
  );
  return window === kept && root === kept.root ? kept : withinLimits({ ...kept, ...window, root });
}

export function withinLimits(kept: Kept): Kept {
  let chars = 0;
  const messages = kept.messages.slice(-LIMITS.cachedMessages);
  const tooOld = messages.findLastIndex(
    (message) => (chars += JSON.stringify(message).length) > LIMITS.cachedChars,
  );
  const fitting = messages.slice(tooOld + 1);
  return fitting.length < kept.messages.length
    ? { ...kept, messages: fitting, hasOlder: true }
    : kept;
}

/** Only adds. For anything else the page asks a replica, and the answer replaces this. */
export function applyToActivity(
  activity: Snapshot['activity'],
  events: readonly StreamEvent[],
  user: string,
): Snapshot['activity'] {
  const counted = new Map(activity);
  for (const event of events) {
    if (event.kind !== 'message.posted' || event.message.author.id === user) continue;
    const { id, channel, thread } = event.message;
    const none: Activity = { channel, count: 0, mentions: 0, inbox: 0, late: [], newest: '' };
    const old = counted.get(channel) ?? none;
    if (id <= old.newest) continue;
    const count = Math.min(old.count + 1, LIMITS.unreadCount);
    const firstNew = old.firstNew ?? (thread ? undefined : id);
    counted.set(channel, { ...old, count, firstNew, newest: id });
  }
  return counted;
}

export function keptOf(
  channel: string,
  { messages, hasMore, root }: Pick<Kept, 'messages' | 'root'> & { hasMore: boolean },
): Kept {
  return { channel, messages, hasOlder: hasMore, hasNewer: false, root };
}
