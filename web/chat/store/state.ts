// The workspace as the page knows it, and the two pure steps that make what the person sees: the
// stream's events are applied to it, and the outbox is laid over it.
import type {
  AgentSession,
  ChannelPreferences,
  CustomEmoji,
  Group,
  Message,
  Notify,
  OutboxChange,
  QuietHours,
  Scheduled,
  StreamEvent,
} from '../../../shared/client/index.ts';
import type { Growth } from '../../../shared/growth.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { type Directory, applyToDirectory } from '../state/directory.ts';
import { type History, applyToHistory } from './history.ts';
import { type UnreadMap, applyToUnread, withMark, withoutItems } from './unread.ts';

/** The person's own choices. */
export interface Chosen {
  readonly notify: Notify;
  readonly quietHours?: QuietHours;
  readonly channels: ReadonlyMap<string, ChannelPreferences>;
  readonly saved: ReadonlySet<Stamp>;
}

export interface State {
  /** Covers exactly the events that have been applied. */
  readonly cursor: string;
  /** How many answers have joined that the stream may not have caught up with. */
  readonly ahead: number;
  /** It is the offline copy, which was saved at this time. */
  readonly savedAtMs?: number;
  readonly directory?: Directory;
  readonly chosen: Chosen;
  /** Of the threads that have been opened. */
  readonly follows: ReadonlyMap<Stamp, boolean>;
  /** The workspace's own, by name. The page opens without waiting for them. */
  readonly emoji?: ReadonlyMap<string, CustomEmoji>;
  readonly groups: ReadonlyMap<string, Group>;
  /** One that no replica has taken yet has an empty ID. */
  readonly scheduled: readonly Scheduled[];
  /** By message: when. Whole only while a list of them is shown. */
  readonly reminders: ReadonlyMap<Stamp, string>;
  readonly unread: UnreadMap;
  readonly history: History;
  /** These two come by signals, which no cursor covers: the text so far, and sessions by thread. */
  readonly answers: ReadonlyMap<Stamp, Growth>;
  readonly agents: ReadonlyMap<Stamp, readonly AgentSession[]>;
}

/** Something that the person has done and the stream has yet to show. */
export type Pending = OutboxChange | { readonly kind: 'sent'; readonly sent: Message };

export const NOTHING: State = {
  cursor: '',
  ahead: 0,
  chosen: { notify: 'mentions', channels: new Map(), saved: new Set() },
  follows: new Map(),
  answers: new Map(),
  agents: new Map(),
  groups: new Map(),
  scheduled: [],
  reminders: new Map(),
  unread: new Map(),
  history: { messages: new Map(), lists: new Map() },
};

/** Until the replica has answered, a channel is shown rather than hidden. */
export function chosenFor({ channels, notify }: Chosen, channel: string): ChannelPreferences {
  const own = channels.get(channel) ?? { channel, listed: true, starred: false };
  return 'notify' in own && !own.followsDefault ? own : { ...own, notify, followsDefault: true };
}

export function applyEvents(state: State, events: readonly StreamEvent[]): State {
  const directory = state.directory && events.reduce(applyToDirectory, state.directory);
  return {
    ...state,
    directory,
    chosen: events.reduce(applyToChosen, state.chosen),
    emoji: state.emoji && events.reduce(applyToEmoji, state.emoji),
    reminders: events.reduce(applyToReminders, state.reminders),
    unread: applyToUnread({ ...state, directory }, events),
    history: applyToHistory(state.history, events),
  };
}

export function applyToChosen(chosen: Chosen, event: StreamEvent): Chosen {
  if (event.kind !== 'saved.updated') return chosen;
  const saved = new Set(chosen.saved);
  saved[event.saved ? 'add' : 'delete'](event.id);
  return { ...chosen, saved };
}

export function applyToEmoji(
  all: ReadonlyMap<string, CustomEmoji>,
  event: StreamEvent,
): ReadonlyMap<string, CustomEmoji> {
  if (event.kind !== 'emoji.updated') return all;
  const changed = new Map(all);
  if (event.emoji) changed.set(event.name, event.emoji);
  else changed.delete(event.name);
  return changed;
}

export function applyToReminders(
  times: State['reminders'],
  event: StreamEvent,
): State['reminders'] {
  if (event.kind !== 'reminder.updated') return times;
  const next = new Map(times);
  next.delete(event.id);
  return event.at ? next.set(event.id, event.at) : next;
}

/** The state as it will be once this has arrived. Laying it over a state that has it is harmless. */
export function layOver(state: State, change: Pending): State {
  const { chosen, history, directory } = state;
  const showing = (message: Message): State => ({
    ...state,
    history: applyToHistory(history, [{ kind: 'message.edited', message }]),
  });
  if (change.kind === 'sent')
    return history.messages.has(change.sent.id) ? state : showing(change.sent);
  if (change.failure || !directory) return state;
  switch (change.kind) {
    case 'save':
      return applyEvents(state, [{ kind: 'saved.updated', id: change.message, saved: change.on }]);
    case 'follow':
      return { ...state, follows: new Map(state.follows).set(change.message, change.on) };
    case 'remind': {
      const { message: id, at } = change;
      return applyEvents(state, [{ kind: 'reminder.updated', channel: '', id, at }]);
    }
    case 'schedule': {
      const { text = '', at, key, replyTo } = change.post;
      if (state.scheduled.some((one) => one.key === key)) return state;
      const waiting = { id: '', channel: change.channel, text, at, changedAt: at, key, replyTo };
      return { ...state, scheduled: [...state.scheduled, waiting] };
    }
    case 'reschedule':
    case 'unschedule': {
      const changed = (one: Scheduled): Scheduled[] =>
        'set' in change ? [{ ...one, ...change.set, failure: undefined }] : [];
      const scheduled = state.scheduled.flatMap((one) =>
        one.id === change.id ? changed(one) : one,
      );
      return { ...state, scheduled };
    }
    case 'preferences': {
      const { notify = chosen.notify, quietHours = chosen.quietHours } = change.set;
      return { ...state, chosen: { ...chosen, notify, quietHours: quietHours ?? undefined } };
    }
    case 'channelPreferences': {
      const { notify, ...flags } = change.set;
      const level =
        notify === undefined ? {} : { followsDefault: !notify, ...(notify && { notify }) };
      const own = { ...chosenFor(chosen, change.channel), ...flags, ...level };
      const channels = new Map(chosen.channels).set(change.channel, own);
      return { ...state, chosen: { ...chosen, channels } };
    }
    case 'seen': {
      const ids = new Set(change.messages.map(({ id }) => id));
      if (ids.size === 0) return state;
      const unread = withoutItems(state.unread, ids);
      return { ...state, unread, history: withNotesRead(history, (id) => ids.has(id)) };
    }
    case 'readAll':
      return { ...state, history: withNotesRead(history, () => true) };
    default: {
      const message = 'message' in change && history.messages.get(change.message);
      if (!message || message.deleted) return state;
      if (change.kind !== 'unread') return showing(amend(message, change, directory.me.id));
      return { ...state, unread: withMark(state, message, change.key) };
    }
  }
}

function withNotesRead(history: History, isRead: (id: Stamp) => boolean): History {
  const lists = new Map(history.lists);
  for (const [key, list] of lists) {
    if (!list.notes) continue;
    const notes = new Map(list.notes);
    for (const [id, note] of notes) if (isRead(id)) notes.set(id, { ...note, unread: false });
    lists.set(key, { ...list, notes });
  }
  return { ...history, lists };
}

function amend(message: Message, change: OutboxChange, user: string): Message {
  const at = new Date(change.queuedAtMs).toISOString();
  switch (change.kind) {
    case 'edit':
      if (message.text === change.text) return message;
      return { ...message, text: change.text, editedAt: at, cards: undefined, escaped: undefined };
    case 'delete': {
      const { id, channel, author, sentAt, thread, broadcast, replyCount } = message;
      const place = { id, channel, thread, broadcast };
      return { ...place, author, sentAt, replyCount, text: '', deleted: true };
    }
    case 'pin':
      return { ...message, pinned: change.on ? (message.pinned ?? { at, by: user }) : undefined };
    case 'removePreview':
      return { ...message, previews: message.previews?.filter(({ url }) => url !== change.url) };
    case 'react': {
      const { emoji, on } = change;
      const reactions = [...(message.reactions ?? [])];
      const found = reactions.findIndex((reaction) => reaction.emoji === emoji);
      const { users = [], count = 0 } = reactions[found] ?? {};
      if (users.includes(user) === on) return message;
      reactions[found < 0 ? reactions.length : found] = on
        ? { emoji, count: count + 1, users: [...users, user] }
        : { emoji, count: count - 1, users: users.filter((one) => one !== user) };
      return { ...message, reactions: reactions.filter((reaction) => reaction.count > 0) };
    }
    default:
      return message;
  }
}
