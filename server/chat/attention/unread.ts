// The commands that count and mark. Markers stay in the log, as every event does, so none is
// written that would clear nothing, and `markSeen` puts many in one short event.
import type { Activity, Unread } from '../../../shared/protocol/attention.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { readableChannel } from '../channels/permissions.ts';
import { readableChannels } from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import { isErased } from '../messages/events.ts';
import { readablePost } from '../messages/permissions.ts';
import { activityIn, unreadIn, unreadRows } from './counts.ts';
import type { AttentionEvent, SeenPart } from './events.ts';
import { causeOf, type Item } from './inbox-table.ts';
import { readableThread } from './inbox.ts';
import { justAbove, mayHave } from './lists.ts';
import { includes, type Marker, type MarkerKind } from './markers.ts';
import type { MessageRow, ReadPast } from './pasts.ts';
import { Reader, type ReadState } from './reader.ts';
import type { AttentionContext } from './tables.ts';

/** Marking takes a commit for each of this many channels. */
const CHANNELS_PER_COMMIT = 16;
/** How far `markSeen` looks through one list. Past that it takes the way that reads less. */
const MOST_LOOKED_AT = LIMITS.seenMessages;

/** The end of a channel, or of the thread that a message is in, was on screen. */
export interface View {
  readonly channel: string;
  readonly thread?: Stamp;
  readonly heads?: Heads;
  readonly clearsMark?: boolean;
}

export interface Sighting {
  readonly id: Stamp;
  readonly heads?: Heads;
  readonly dismiss?: boolean;
}

/** In each command that marks, `heads` is what was read: without it, all that this replica has. */
export class UnreadCounts {
  constructor(private readonly context: AttentionContext) {}

  /** Only the channels that have any. */
  list(actor: Actor): Unread[] {
    return [...this.eachUnread(actor)];
  }

  /** As `list`, counting each channel as it is when its turn comes. */
  eachUnread(actor: Actor): Iterable<Unread> {
    return this.inEach(actor, (reader, channel) => {
      const unread = unreadIn(reader, channel);
      return unread.count > 0 ? unread : undefined;
    });
  }

  of(actor: Actor, reference: string): Unread {
    return unreadIn(this.readerOf(actor), readableChannel(this.context.tables, actor, reference));
  }

  /** Of one channel, or else of those on the user's list and those that have items in the inbox. */
  activity(actor: Actor, reference?: string): Iterable<Activity> {
    if (reference === undefined) {
      return this.inEach(actor, (reader, channel) =>
        activityIn(reader, channel, reader.preferences.hears(channel) ? 'counts' : 'inbox'),
      );
    }
    const channel = readableChannel(this.context.tables, actor, reference);
    return [activityIn(this.readerOf(actor), channel, 'ways') ?? []].flat();
  }

  /** With `threads: false`, replies that are in the inbox stay unread. */
  async markRead(
    actor: Actor,
    reference: string,
    heads?: Heads,
    { threads = true } = {},
  ): Promise<Unread> {
    await this.waitFor(heads);
    return this.context.write((emit) => {
      const reader = this.readerOf(actor);
      const channel = readableChannel(reader.tables, actor, reference);
      const marker = channelMarker(reader, channel, pastAt(reader, heads), threads);
      if (marker) emit('read', marker);
      return unreadIn(marker ? this.readerOf(actor) : reader, channel);
    });
  }

  /** Marks the thread that the message is in, with its first message. */
  async markThreadRead(actor: Actor, id: Stamp, heads?: Heads): Promise<Unread> {
    await this.waitFor(heads);
    return this.context.write((emit) => {
      const reader = this.readerOf(actor);
      const { channel, thread } = readableThread(reader.tables, actor, id);
      const state = reader.stateIn(readableChannel(reader.tables, actor, channel));
      const past = pastAt(reader, heads);
      const marks = state.marks.filter((mark) => mark.thread === thread && past.has(mark));
      if (marks.length > 0 || clearsInThread(reader, state, thread, past)) {
        const replaces = stampsOf([
          ...includedIn(past, 'thread', state.markersAt(thread)),
          ...marks,
        ]);
        emit('read.thread', { user: state.user, channel, thread, heads: past.heads, replaces });
      }
      return this.of(actor, channel);
    });
  }

  async markAllRead(actor: Actor, heads?: Heads): Promise<void> {
    await this.waitFor(heads);
    const seen = heads ?? this.context.replica.log.heads();
    for (const some of inCommits([...this.inEach(actor, (_, channel) => channel.id)])) {
      await this.context.write((emit) => {
        for (const id of some) {
          const reader = this.readerOf(actor);
          const channel = reader.readable(id);
          const marker = channel && channelMarker(reader, channel, pastAt(reader, seen), true);
          if (marker) emit('read', marker);
        }
      });
    }
  }

  /**
   * Reads what was seen, and no more. What is gone or out of reach is passed over, since it may have
   * waited long in an outbox. Gives what is left unread in the channels that were named.
   */
  async markSeen(
    actor: Actor,
    { views = [], messages = [] }: { views?: readonly View[]; messages?: readonly Sighting[] },
  ): Promise<Iterable<Activity>> {
    for (const { heads } of [...views, ...messages]) await this.waitFor(heads);
    const { channels, messages: posts } = this.context.tables;
    const seen = new Map<string, [View[], Sighting[]]>();
    const inChannel = (id = ''): [View[], Sighting[]] => {
      const lists = seen.get(id) ?? [[], []];
      seen.set(id, lists);
      return lists;
    };
    for (const view of views) inChannel(channels.find(view.channel)?.id)[0].push(view);
    for (const each of messages) inChannel(posts.post(each.id)?.body.channel)[1].push(each);
    for (const some of inCommits([...seen])) {
      await this.context.write((emit) => {
        const reader = this.readerOf(actor);
        const plans = some.map(([id, lists]) => {
          const channel = reader.readable(id);
          return channel && planSeen(reader, channel, ...lists);
        });
        const read = plans.filter((plan) => typeof plan === 'string');
        const parts = plans.filter((plan) => typeof plan === 'object');
        const body = { ...(read[0] && { read }), ...(parts[0] && { parts }) };
        if (read[0] ?? parts[0]) emit('seen', { user: reader.user.id, ...body });
      });
    }
    return this.inEach(actor, (reader, channel) => activityIn(reader, channel, 'ways'), seen);
  }

  /** This message and those after it, in its channel or its thread, are unread again. */
  markUnread(actor: Actor, id: Stamp): Promise<Unread> {
    return this.context.write((emit) => {
      const reader = this.readerOf(actor);
      const { tables } = reader;
      const user = reader.user.id;
      const { post: marked, channel } = readablePost(tables, actor, id);
      if (isErased(marked)) throw new Refusal('message_deleted', 'The message has been deleted.');
      const post = marked.stamp;
      const thread = tables.pasts.row(channel.id, post)?.thread ?? null;
      const replaces = stampsOf(
        reader.stateIn(channel).marks.filter((mark) => mark.thread === thread),
      );
      const inReach = tables.markers.marked(user).filter((each) => reader.readable(each));
      if (replaces.length === 0 && inReach.length >= LIMITS.unreadMarks) {
        const most = `At most ${LIMITS.unreadMarks} channels and threads can be marked as unread`;
        throw new Refusal('invalid_request', `${most}. Read some of them first.`);
      }
      emit('unread', { user, channel: channel.id, post, replaces });
      return this.of(actor, channel.id);
    });
  }

  /** In order of ID. The caller may let commits come between two channels. */
  private inEach<T>(
    actor: Actor,
    describe: (reader: Reader, channel: ChannelRecord) => T | undefined,
    only?: { has(channel: string): boolean },
  ): Iterable<T> {
    let reader = this.readerOf(actor);
    let { count } = reader.tables.log;
    const current = (): Reader => {
      const { tables } = this.context;
      if (tables !== reader.tables || tables.log.count !== count) reader = this.readerOf(actor);
      ({ count } = tables.log);
      return reader;
    };
    const ids = readableChannels(reader.tables, actor).map(({ id }) => id);
    const withNews = ids.filter((id) => (only ? only.has(id) : reader.mayHaveNews(id))).sort();
    return (function* () {
      for (const id of withNews) {
        const channel = current().readable(id);
        const described = channel && describe(reader, channel);
        if (described) yield described;
      }
    })();
  }

  private readerOf(actor: Actor): Reader {
    const { tables } = this.context;
    return new Reader(tables, requireUser(tables, actor));
  }

  private async waitFor(heads: Heads | undefined): Promise<void> {
    if (heads) await this.context.waitFor('What was read', () => this.context.replica.has(heads));
  }
}

function* inCommits<T>(channels: readonly T[]): Generator<T[]> {
  for (let start = 0; start < channels.length; start += CHANNELS_PER_COMMIT) {
    yield channels.slice(start, start + CHANNELS_PER_COMMIT);
  }
}

const stampsOf = (events: readonly { stamp: Stamp }[]): Stamp[] => events.map(({ stamp }) => stamp);

const pastAt = (reader: Reader, heads?: Heads): ReadPast =>
  reader.pastOf([heads ?? reader.tables.log.heads()]);

/** What a new marker stands for. Released replicas retire only the markers that it names. */
const includedIn = (past: ReadPast, kind: MarkerKind, markers: readonly Marker[]): Marker[] =>
  markers.filter((marker) => includes(kind, marker.kind) && past.includes(marker.heads));

/** The unread items of a thread, with its first message. */
function* itemsInThread(reader: Reader, state: ReadState, thread: Stamp): Generator<Item> {
  const root = reader.tables.pasts.row(state.channel, thread);
  const item = root && state.itemOf(root);
  if (item && state.isUnread(item)) yield item;
  yield* reader.unreadItems({ channel: state.channel, thread });
}

function clearsInThread(reader: Reader, state: ReadState, thread: Stamp, past: ReadPast): boolean {
  const { pasts } = reader.tables;
  const { user, channel } = state;
  const clears = (row: MessageRow): boolean => past.has(causeOf(row)) && state.isUnread(row);
  const read = reader.pastOf(state.inThread(thread));
  return [
    [pasts.row(channel, thread) ?? []].flat(),
    pasts.outside({ channel, thread }, user, read, justAbove(past.ceiling)),
    itemsInThread(reader, state, thread),
  ].some((rows) => mayHave<MessageRow>(rows, clears));
}

/** It keeps the inbox only if something there would be cleared unseen, so most people have one. */
function channelMarker(
  reader: Reader,
  record: ChannelRecord,
  past: ReadPast,
  withThreads: boolean,
): AttentionEvent<'read'>['body'] | undefined {
  const state = reader.stateIn(record);
  const { user, channel, butReplies } = state;
  const marks = state.marks.filter(past.has);
  const clearsItem = (isReply: boolean): boolean =>
    mayHave(
      reader.unreadItems({ channel }, true),
      (item) =>
        (item.thread !== null) === isReply &&
        (past.has(causeOf(item)) || marks.some(({ thread }) => thread === item.thread)),
    );
  const keepsInbox = !withThreads && clearsItem(true);
  const unread = reader.tables.pasts.outside(
    { channel },
    user,
    butReplies,
    justAbove(past.ceiling),
  );
  const changesAnything =
    marks.some((mark) => !keepsInbox || !butReplies.has(mark)) ||
    mayHave(unread, past.has) ||
    (withThreads && clearsItem(true)) ||
    clearsItem(false);
  if (!changesAnything) return undefined;

  const replaced = keepsInbox
    ? [...includedIn(past, 'but replies', state.markers), ...marks.filter(({ thread }) => !thread)]
    : includedIn(past, 'all', state.markers);
  const marker = { user, channel, heads: past.heads, replaces: stampsOf(replaced) };
  return keepsInbox ? { ...marker, keepsInbox } : marker;
}

/**
 * The shortest way to say what was seen in one channel: its ID alone if nothing is left unread, or
 * else a part. A view that leaves no item unseen is a whole marker, so its items need not be listed.
 */
function planSeen(
  reader: Reader,
  record: ChannelRecord,
  views: readonly View[],
  sightings: readonly Sighting[],
): string | SeenPart | undefined {
  const { pasts } = reader.tables;
  const state = reader.stateIn(record);
  const { user, channel } = state;
  const { places, replaces } = viewed(reader, state, views);
  const seen = sighted(reader, state, sightings);
  const hasMarks = state.marks.length > 0;
  const inChannel = places.get(null);

  const { below, runFrom } = unreadRows(reader.tables, state);
  const anyUnread = (passes: (row: MessageRow) => boolean): boolean =>
    [below, pasts.within({ channel }, user, { after: runFrom })].some((rows) =>
      mayHave(rows, passes, MOST_LOOKED_AT),
    );
  const leavesUnseen = (items: Iterable<Item>, past?: ReadPast): boolean =>
    mayHave(
      items,
      (item) => !seen.has(item.stamp) && (past?.has(causeOf(item)) ?? true),
      MOST_LOOKED_AT,
    );
  const isLeft = (row: MessageRow): boolean =>
    !seen.has(row.stamp) && !inChannel?.has(row) && !places.get(row.thread ?? row.stamp)?.has(row);
  if (!hasMarks && !leavesUnseen(reader.unreadItems({ channel })) && !anyUnread(isLeft)) {
    return replaces.length + seen.size > 0 || anyUnread(() => true) ? channel : undefined;
  }

  const part: SeenPart = { channel };
  const unlisted = new Set<Stamp>();
  for (const [thread, past] of places) {
    const root = thread && pasts.row(channel, thread);
    if (!thread || (root && state.isMarked(root))) continue;
    if (leavesUnseen(itemsInThread(reader, state, thread), past)) continue;
    if (!clearsInThread(reader, state, thread, past)) continue;
    part.threads = { ...part.threads, [thread]: past.heads };
    for (const [id, item] of seen) {
      if ((item.thread ?? id) === thread && past.has(causeOf(item))) unlisted.add(id);
    }
  }
  if (inChannel) {
    const isWhole = !hasMarks && !leavesUnseen(reader.unreadItems({ channel }), inChannel);
    const items = isWhole ? [...seen.values()].filter((item) => inChannel.has(causeOf(item))) : [];
    const isOrdinary = (row: MessageRow): boolean =>
      inChannel.has(row) && state.isNew(row) && !state.itemOf(row);
    if (items.length > 0 || anyUnread(isOrdinary)) {
      Object.assign(part, { heads: inChannel.heads }, !isWhole && { keepsItems: true });
      for (const { stamp } of items) unlisted.add(stamp);
    }
  }
  const messages = [...seen.keys()].filter((id) => !unlisted.has(id));
  Object.assign(part, messages[0] && { messages }, replaces[0] && { replaces });
  return Object.keys(part).length > 1 ? part : undefined;
}

/**
 * What was viewed, by thread, or under null for the channel. The marks that the views take away
 * leave `state` too, and a place in which one still stands has not been viewed.
 */
function viewed(
  reader: Reader,
  state: ReadState,
  views: readonly View[],
): { places: Map<Stamp | null, ReadPast>; replaces: Stamp[] } {
  const { pasts, links, history } = reader.tables;
  const places = new Map<Stamp | null, ReadPast>();
  const replaces: Stamp[] = [];
  for (const view of views) {
    const thread = view.thread ? history.rootOf(state.channel, links.idOf(view.thread)) : null;
    if (thread === undefined) continue;
    const past = pastAt(reader, view.heads);
    const gone = state.marks.filter((mark) => {
      if (mark.thread !== thread || !past.has(mark)) return false;
      const row = pasts.row(state.channel, mark.from);
      return view.clearsMark === true || !row || !state.holds(mark, row);
    });
    replaces.push(...stampsOf(gone));
    state.marks = state.marks.filter((mark) => !gone.includes(mark));
    places.set(thread, reader.pastOf([past.heads, places.get(thread)?.heads ?? {}]));
  }
  for (const { thread } of state.marks) places.delete(thread);
  return { places, replaces };
}

/** The unread items that were on screen after they had become so. */
function sighted(
  reader: Reader,
  state: ReadState,
  sightings: readonly Sighting[],
): Map<Stamp, Item> {
  const { pasts, links } = reader.tables;
  const seen = new Map<Stamp, Item>();
  for (const { id, heads, dismiss } of sightings) {
    const row = pasts.row(state.channel, links.idOf(id));
    const item = row && state.itemOf(row);
    const past = pastAt(reader, heads);
    if (!item || !state.isUnread(item) || !past.has(causeOf(item))) continue;
    const marks = state.marks.filter((mark) => state.holds(mark, item));
    if (marks.every((mark) => dismiss && past.has(mark))) seen.set(item.stamp, item);
  }
  return seen;
}
