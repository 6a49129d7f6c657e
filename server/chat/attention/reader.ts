import type { Heads } from '../../../shared/time/heads.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { UserRecord } from '../accounts/users.ts';
import { type ChannelRecord, isMember } from '../channels/channels.ts';
import { lower } from '../core/view.ts';
import { EVERYONE } from '../messages/history-table.ts';
import type { Thread } from './followers.ts';
import type { InboxRow } from './inbox-table.ts';
import { filtered } from './iterables.ts';
import type { UserPreferences } from './preference-table.ts';
import type { ReadPast } from './read-past.ts';
import { ReadState, type ReadTables } from './read-state.ts';
import type { AllTables } from './tables.ts';

/** Past this many calls that a user does not hear, asking each channel that they do is cheaper. */
const MAX_UNHEARD_CALLS = 256;

/** Both are newest first. A message that is in both calls on everyone, so it is a mention. */
function* merged(own: Iterable<InboxRow>, calls: Iterable<InboxRow>): Generator<InboxRow> {
  const pending = calls[Symbol.iterator]();
  let call = pending.next();
  for (const row of own) {
    let isCall = false;
    for (; !call.done && call.value.stamp >= row.stamp; call = pending.next()) {
      isCall = call.value.stamp === row.stamp;
      yield call.value;
    }
    if (!isCall) yield row;
  }
  for (; !call.done; call = pending.next()) yield call.value;
}

function mergedAll(lists: readonly Iterable<InboxRow>[]): Iterable<InboxRow> {
  if (lists.length <= 1) return lists[0] ?? [];
  const half = Math.floor(lists.length / 2);
  return merged(mergedAll(lists.slice(0, half)), mergedAll(lists.slice(half)));
}

/** One user's read state and inbox, for one request. It is good until the next event is applied. */
export class Reader {
  private readonly states = new Map<string, ReadState>();
  private readonly pasts = new Map<string, ReadPast>();
  private readonly shared: ReadTables;
  private loaded: UserPreferences | undefined;
  private through: Partial<Record<string, Stamp>> | undefined;

  constructor(
    readonly tables: AllTables,
    readonly user: UserRecord,
  ) {
    const { history, links, markers, inbox } = tables;
    this.shared = { history, links, markers, inbox, pasts: { of: (heads) => this.pastOf(heads) } };
  }

  get preferences(): UserPreferences {
    return (this.loaded ??= this.tables.preferences.of(this.user));
  }

  stateIn(channel: ChannelRecord): ReadState {
    const state = this.states.get(channel.id) ?? new ReadState(this.shared, this.user, channel);
    this.states.set(channel.id, state);
    return state;
  }

  /** False only if nothing there is unread. It costs no query where the user has caught up. */
  mayHaveNews(channel: string): boolean {
    const { caughtUp, rows } = this.tables;
    const through = (this.through ??= caughtUp.of(this.user.id))[channel];
    const newest = caughtUp.newestIn(channel);
    if (through !== undefined) return through !== newest;
    const past = this.pastOf(this.user.joined);
    return (
      newest > past.ceiling || rows.in('channel').passedOver(channel, this.user.id, past).length > 0
    );
  }

  isUnread(row: InboxRow): boolean {
    const channel = this.readable(row.channel);
    return row.pending !== 0 && channel !== undefined && this.stateIn(channel).isUnread(row);
  }

  /** The whole inbox, or its part in one thread. Newest first. */
  items(before?: Stamp, thread?: Stamp): Iterable<InboxRow> {
    const own = this.tables.inbox.rows(this.user.id, { before, thread });
    return merged(
      filtered(own, (row) => !!this.readable(row.channel)),
      filtered(this.heardCalls(before, thread), (row) => row.author !== this.user.id),
    );
  }

  /** The unread part of the inbox, newest first. */
  unreadItems(before?: Stamp): Iterable<InboxRow> {
    const { inbox } = this.tables;
    const calls = [...inbox.calledChannels()]
      .flatMap((id) => (this.mayHaveNews(id) && this.listed(id)) || [])
      .map((channel) => this.unreadCalls(channel, before));
    const own = inbox.rows(this.user.id, { pending: true, before });
    return merged(
      filtered(own, (row) => this.isUnread(row)),
      mergedAll(calls),
    );
  }

  /** Newest first. Unless `asInInbox`, a call on everyone counts even in a channel that was left. */
  unreadItemsIn(channel: ChannelRecord, asInInbox = false): Iterable<InboxRow> {
    const own = this.tables.inbox.rows(this.user.id, { pending: true, channel: channel.id });
    return merged(
      filtered(own, (row) => this.isUnread(row)),
      asInInbox && !this.listed(channel.id) ? [] : this.unreadCalls(channel),
    );
  }

  /** Newest first. It goes by what is pending, since a long thread is mostly read. */
  unreadItemsInThread({ channel, root }: Thread, before?: Stamp): Iterable<InboxRow> {
    const own = this.tables.inbox.rows(this.user.id, { pending: true, channel, before });
    const listed = this.listed(channel);
    return merged(
      filtered(own, (row) => row.thread === root && this.isUnread(row)),
      filtered(listed ? this.unreadCalls(listed, before) : [], (row) => row.thread === root),
    );
  }

  private *heardCalls(before?: Stamp, thread?: Stamp): Generator<InboxRow> {
    const { inbox, preferences } = this.tables;
    const from = preferences.arrivalOf(this.user);
    let unheard = 0;
    for (const row of inbox.rows(EVERYONE, { before, thread, from })) {
      if (this.listed(row.channel)) yield row;
      else if (++unheard > MAX_UNHEARD_CALLS) {
        // A thread lies in one channel, so none of its calls is heard.
        const heard = thread ? [] : [...inbox.calledChannels()].filter((id) => this.listed(id));
        // Nobody reads a call for everyone, so its row stays pending.
        const rest = { pending: true, from, before: row.stamp };
        yield* mergedAll(heard.map((channel) => inbox.rows(EVERYONE, { channel, ...rest })));
        return;
      }
    }
  }

  private unreadCalls(channel: ChannelRecord, before?: Stamp): Iterable<InboxRow> {
    const { whole, marks } = this.stateIn(channel);
    const from = [...whole.gaps, ...marks].map((each) => each.from).reduce(lower, whole.ceiling);
    const scope = { pending: true, channel: channel.id, from, before };
    const calls = this.tables.inbox.rows(EVERYONE, scope);
    return filtered(calls, (row) => row.author !== this.user.id && this.isUnread(row));
  }

  readable(id: string): ChannelRecord | undefined {
    const channel = this.tables.channels.get(id);
    return channel && isMember(channel, this.user.id) ? channel : undefined;
  }

  /** Most channels have one past: the user's arrival, or the last time that they marked all. */
  private pastOf(heads: Heads): ReadPast {
    const key = JSON.stringify(heads);
    const past = this.pasts.get(key) ?? this.tables.pasts.of(heads);
    this.pasts.set(key, past);
    return past;
  }

  private listed(id: string): ChannelRecord | undefined {
    const channel = this.readable(id);
    return channel && this.preferences.hears(channel) ? channel : undefined;
  }
}
