// One person's view of their markers and their inbox. Both classes here are made for one request,
// and are good until the next event is applied.
//
// A person's own messages are never unread, unless they mark one or are reminded of it. Nor are deleted or imported ones,
// or those from before the person had an account or was added to the channel.
import type { Heads } from '../../../shared/time/heads.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { UserRecord } from '../accounts/users.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { isIn } from '../core/access.ts';
import { ABOVE_ALL, BELOW_ALL, type Dot, higher, lower } from '../core/view.ts';
import { EVERYONE } from '../messages/history-table.ts';
import { causeOf, type Following, type Item } from './inbox-table.ts';
import { filtered, justAbove, mapped, merged, mergedLazily, type Scope, sifted } from './lists.ts';
import { includes, type Marker, type MarkerKind } from './markers.ts';
import { headsAt, joinHeads, type MessageRow, type ReadPast } from './pasts.ts';
import type { UserPreferences } from './preferences.ts';
import type { AllTables } from './tables.ts';

/** An unread mark, and the message from which it holds: in the channel, or in `thread`. */
export interface Mark extends Dot {
  readonly from: Stamp;
  readonly thread: Stamp | null;
}

const BOTH = [true, false];

const headsOf = (markers: readonly Marker[], kind: MarkerKind): Heads[] =>
  markers.filter((marker) => includes(marker.kind, kind)).map(({ heads }) => heads);

/** Of two items for one message, the later cause stands, and then a mention. */
function stronger(a: Item, b: Item | undefined): Item {
  const [first, second] = [a.cause ?? BELOW_ALL, b?.cause ?? BELOW_ALL];
  return b && (first === second ? b.reason === 'mention' : second > first) ? b : a;
}

/** Newest first, with one item for each message. */
function* together(lists: readonly Iterable<Item>[]): Generator<Item> {
  let held: Item | undefined;
  for (const item of merged(lists)) {
    if (held && held.stamp !== item.stamp) yield held;
    held = held?.stamp === item.stamp ? stronger(held, item) : item;
  }
  if (held) yield held;
}

/** What one user has read in one channel. */
export class ReadState {
  readonly user: string;
  readonly channel: string;
  readonly markers: readonly Marker[];
  marks: readonly Mark[];
  /** What is read, whatever it is. */
  readonly whole: ReadPast;
  /** What is read, but for replies in the inbox. */
  readonly butReplies: ReadPast;
  /** What is read, but for items of the inbox. */
  readonly skimmed: ReadPast;
  /** No marker of a thread or a message covers anything above this. */
  readonly highestApart: Stamp;
  private readonly apart = new Map<Stamp, Marker[]>();

  constructor(
    private readonly reader: Reader,
    readonly record: ChannelRecord,
  ) {
    const { markers, links, history } = reader.tables;
    const [user, channel] = ([this.user, this.channel] = [reader.user.id, record.id]);
    this.markers = markers.of(user, channel);
    this.highestApart = markers.highestApart(user, channel);
    this.marks = this.markers.flatMap(({ stamp, seq, post }) => {
      if (!post) return [];
      const from = links.idOf(post);
      const root = history.rootOf(channel, from) ?? from;
      return { stamp, seq, from, thread: root === from ? null : root };
    });
    const added = Object.fromEntries(record.memberships.get(user)?.joined ?? []);
    const past = (kind: MarkerKind): ReadPast =>
      reader.pastOf([reader.user.joined, added, ...headsOf(this.markers, kind)]);
    this.whole = past('all');
    this.butReplies = past('but replies');
    this.skimmed = past('but items');
  }

  /** Given an item, it goes by the event that addressed it. */
  isUnread(row: MessageRow): boolean {
    return this.isNew(row) || this.isMarked(row);
  }

  isNew(row: MessageRow): boolean {
    const firings = this.reader.tables.inbox.firingsOf(row, this.user);
    if (firings) return !firings.some((firing) => this.covers(firing, row, this.skimmed));
    return row.author !== this.user && !this.covers(causeOf(row), row, this.skimmed);
  }

  isMarked(row: MessageRow): boolean {
    return this.marks.some((mark) => this.holds(mark, row));
  }

  /** A mark is cleared by the markers that would clear a message in its place. */
  holds(mark: Mark, row: MessageRow): boolean {
    const isReached = row.author === this.user ? row.stamp === mark.from : row.stamp >= mark.from;
    return isReached && mark.thread === row.thread && !this.covers(mark, row, this.butReplies);
  }

  /** The markers of one thread, and of its first message alone. */
  markersAt(id: Stamp): Marker[] {
    if (id > this.highestApart) return [];
    const found = this.apart.get(id) ?? this.reader.tables.markers.of(this.user, this.channel, id);
    this.apart.set(id, found);
    return found;
  }

  /** What is wholly read of a thread. */
  inThread(root: Stamp): Heads[] {
    return [this.whole.heads, ...headsOf(this.markersAt(root), 'thread')];
  }

  /** Whether or not the user hears calls in this channel. */
  itemOf(row: MessageRow): Item | undefined {
    const { inbox } = this.reader.tables;
    const calls = (row.author === this.user ? [] : this.reader.callings()).flatMap((name) => [
      ...this.reader.toUser(name, [inbox.rowFor(row.stamp, name) ?? []].flat()),
    ]);
    const own = inbox.itemFor(this.channel, row, this.user);
    return own ? calls.reduce(stronger, own) : calls[0] && calls.reduce(stronger);
  }

  private covers(event: Dot, row: MessageRow, widest: ReadPast): boolean {
    if (this.whole.has(event)) return true;
    if (!row.thread && this.butReplies.has(event)) return true;
    if (widest.has(event) && !('reason' in row) && !this.itemOf(row)) return true;
    // A message's own marker has always seen the message, though perhaps not an edit or a mark.
    const has = (kind: MarkerKind, id: Stamp): boolean =>
      headsOf(this.markersAt(id), kind).some(
        (heads) => (kind === 'message' && event === row) || this.reader.pastOf([heads]).has(event),
      );
    return has('thread', row.thread ?? row.stamp) || has('message', row.stamp);
  }
}

/** One user's inbox. Its lists are newest first, and read no more than is taken from them. */
export class Reader {
  private readonly states = new Map<string, ReadState>();
  private readonly pasts = new Map<string | Heads, ReadPast>();
  private loaded: UserPreferences | undefined;
  private marked: Set<string> | undefined;
  private news: { through: Partial<Record<string, Stamp>>; pending: Set<string> } | undefined;

  constructor(
    readonly tables: AllTables,
    readonly user: UserRecord,
  ) {}

  get preferences(): UserPreferences {
    return (this.loaded ??= this.tables.preferences.of(this.user));
  }

  /** The names under which calls on the user are filed. A group's are heard wherever they can read. */
  callings(withEveryone = true): string[] {
    const groups = this.tables.groups.of(this.user.id);
    return withEveryone ? [EVERYONE, ...groups] : groups;
  }

  /** Of the calls under one name, those that are for this user. */
  toUser(name: string, calls: Iterable<Item>): Iterable<Item> {
    if (name === EVERYONE) return calls;
    return filtered(calls, (call) => this.tables.inbox.isCalled(name, this.user.id, call));
  }

  stateIn(channel: ChannelRecord): ReadState {
    const state = this.states.get(channel.id) ?? new ReadState(this, channel);
    this.states.set(channel.id, state);
    return state;
  }

  /** Most channels have one past: the user's arrival, or the last time that they marked all. */
  pastOf(pasts: readonly Heads[]): ReadPast {
    const known = pasts.length === 1 && pasts[0] && this.pasts.get(pasts[0]);
    if (known) return known;
    const heads = joinHeads(pasts);
    const key = JSON.stringify(heads);
    const past = this.pasts.get(key) ?? this.tables.pasts.of(heads);
    this.pasts.set(key, past).set(past.heads, past);
    return past;
  }

  readable(id: string): ChannelRecord | undefined {
    return isIn(this.tables, this.user.id, id) ? this.tables.channels.get(id) : undefined;
  }

  /** False only if nothing there is unread. It costs no query where the user has caught up. */
  mayHaveNews(channel: string): boolean {
    const { markers, inbox, pasts } = this.tables;
    const user = this.user.id;
    const { through, pending } = (this.news ??= {
      through: markers.clearThrough(user),
      pending: new Set([inbox.items, inbox.followed].flatMap((list) => list.channels(user, true))),
    });
    if (pending.has(channel) || this.markedChannels().has(channel)) return true;
    const newest = markers.newestIn(channel);
    if (through[channel] !== undefined) return through[channel] !== newest;
    const past = this.pastOf([this.user.joined]);
    return newest > past.ceiling || pasts.passedOver({ channel }, user, past).length > 0;
  }

  isUnread(item: Item): boolean {
    const mayBe = item.pending === 1 || this.markedChannels().has(item.channel);
    return mayBe && (this.stateAt(item.channel)?.isUnread(item) ?? false);
  }

  /** A scope with `thread` has its `channel` too. */
  items(scope: Scope): Iterable<Item> {
    const calls = this.callings().flatMap((name) =>
      BOTH.map((pending) => {
        const heard = this.since(name, pending, scope);
        const rows = this.tables.inbox.items.wanted(name, pending, heard, this.heeds(name));
        return this.toUser(name, rows);
      }),
    );
    return together([
      // That one user has read a call is never noted on its row.
      mapped(this.byOthers(merged(calls)), (call) => ({ ...call, pending: 1 })),
      ...BOTH.flatMap((pending) => this.own(pending, scope, () => [])),
    ]);
  }

  /** With `everyCall`, a call on everyone counts even in a channel that the user has left. */
  unreadItems(scope: Scope, everyCall = false): Iterable<Item> {
    const { channel } = scope;
    const read = ({ channel, id }: Following): Heads[] => this.stateAt(channel)?.inThread(id) ?? [];
    const states = [...(channel ? [channel] : this.markedChannels())].flatMap(
      (id) => this.stateAt(id) ?? [],
    );
    const lists = [
      ...this.own(true, scope, read),
      ...states.flatMap((state) => this.markedItems(state, scope, everyCall)),
    ].map((list) => filtered(list, (item) => this.stateAt(item.channel)?.isUnread(item) ?? false));
    const calls = channel
      ? states.map((state) =>
          this.newCalls(state, scope, this.callings(everyCall || this.hears(channel))),
        )
      : this.callings().map((name) => this.allNewCalls(name, scope));
    return together([...lists, ...calls]);
  }

  /** A followed thread's replies, less those in the pasts that are given as `read`. */
  *replies(following: Following, read: readonly Heads[], before = ABOVE_ALL): Generator<Item> {
    const { pasts } = this.tables;
    const { channel, id: thread, stamp, since, seq, pending } = following;
    const [place, user] = [{ channel, thread }, this.user.id];
    const item = (row: MessageRow): Item =>
      Object.assign(row, { channel, reason: 'reply' as const, pending });
    for (const row of pasts.outside(
      place,
      user,
      this.pastOf(read),
      lower(before, justAbove(stamp)),
    )) {
      if (row.stamp > since) yield item(row);
      else {
        // Only below the event that began the following is its own past worth working out.
        const known = this.pastOf([headsAt({ stamp: since, seq }), ...read]);
        yield* mapped(pasts.outside(place, user, known, justAbove(row.stamp)), item);
        return;
      }
    }
  }

  /** The calls in a channel that no marker covers. */
  newCalls(state: ReadState, scope: Scope = {}, names = this.callings()): Iterable<Item> {
    const { ceiling, gaps } = state.whole;
    const from = gaps.map(({ after }) => after).reduce(lower, ceiling);
    const within = { ...scope, channel: state.channel };
    const { items } = this.tables.inbox;
    const calls = names.flatMap((name) => {
      const settled =
        name === EVERYONE ? { ...within, from } : this.since(name, false, { ...within, from });
      return [items.rows(name, true, within), items.rows(name, false, settled)].map((rows) =>
        this.toUser(
          name,
          filtered(rows, (call) => state.isNew(call)),
        ),
      );
    });
    return merged(calls);
  }

  /** Leaves out the calls from before the user's arrival, or before they joined the group. */
  private since(name: string, pending: boolean, scope: Scope): Scope {
    const { groups, preferences } = this.tables;
    const adds = groups.get(name)?.members.get(this.user.id);
    if (adds && pending) return scope;
    const start = adds?.map(({ stamp }) => stamp).reduce(lower) ?? preferences.arrivalOf(this.user);
    return { ...scope, from: higher(scope.from ?? BELOW_ALL, start) };
  }

  private heeds(name: string): (channel: string) => boolean {
    return name === EVERYONE ? this.hears : this.canRead;
  }

  private allNewCalls(name: string, scope: Scope): Iterable<Item> {
    const { items } = this.tables.inbox;
    const stateIfNews = (id: string): ReadState | undefined =>
      this.heeds(name)(id) && this.mayHaveNews(id) ? this.stateAt(id) : undefined;
    return sifted<Item>(
      merged(BOTH.map((pending) => items.rows(name, pending, scope))),
      (call) =>
        !!stateIfNews(call.channel)?.isNew(call) &&
        (name === EVERYONE || this.tables.inbox.isCalled(name, this.user.id, call)),
      ({ stamp: before }) =>
        [...new Set(BOTH.flatMap((pending) => items.channels(name, pending)))]
          .flatMap((id) => stateIfNews(id) ?? [])
          .map((state) => this.newCalls(state, { before }, [name])),
    );
  }

  /** All that a mark may make unread. */
  private markedItems(state: ReadState, scope: Scope, everyCall: boolean): Iterable<Item>[] {
    const { items } = this.tables.inbox;
    const { channel, user } = state;
    const names = this.callings(everyCall || this.hears(channel));
    return state.marks.flatMap((mark) => {
      const { from, thread } = mark;
      const past = thread ? this.pastOf(state.inThread(thread)) : state.butReplies;
      if (past.has(mark) || (scope.thread && scope.thread !== thread)) return [];
      const within = { ...scope, channel, from, thread: thread ?? undefined };
      const lists = BOTH.flatMap((pending) => [
        items.rows(user, pending, within),
        ...names.map((name) => this.toUser(name, items.rows(name, pending, within))),
        ...(thread ? [this.followedReplies(pending, within, () => [])] : []),
      ]);
      return filtered(this.byOthers(merged<Item>(lists)), (item) => item.thread === thread);
    });
  }

  private own(pending: boolean, scope: Scope, read: (of: Following) => Heads[]): Iterable<Item>[] {
    const named = this.tables.inbox.items.wanted(this.user.id, pending, scope, this.canRead);
    return [named, this.followedReplies(pending, scope, read)];
  }

  private *followedReplies(
    pending: boolean,
    scope: Scope,
    read: (of: Following) => Heads[],
  ): Generator<Item> {
    const threads = this.tables.inbox.followed.wanted(this.user.id, pending, scope, this.canRead);
    const lists = mapped(threads, (each): [Stamp, Iterable<Item>] => [
      each.stamp,
      this.replies(each, read(each), scope.before),
    ]);
    for (const reply of mergedLazily(lists)) {
      if (reply.stamp < (scope.from ?? BELOW_ALL)) return;
      yield reply;
    }
  }

  private stateAt(id: string): ReadState | undefined {
    const channel = this.readable(id);
    return channel && this.stateIn(channel);
  }

  private byOthers(items: Iterable<Item>): Iterable<Item> {
    return filtered(items, ({ author }) => author !== this.user.id);
  }

  private markedChannels(): Set<string> {
    return (this.marked ??= new Set(this.tables.markers.marked(this.user.id)));
  }

  private readonly canRead = (id: string): boolean => isIn(this.tables, this.user.id, id);

  private readonly hears = (id: string): boolean => {
    const channel = this.readable(id);
    return channel !== undefined && this.preferences.hears(channel);
  };
}
