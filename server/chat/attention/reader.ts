import type { Heads } from '../../../shared/time/heads.ts';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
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

const newestFirst = (a: InboxRow, b: InboxRow): number => compareStamps(b.stamp, a.stamp);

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

  /** False only if nothing there is unread. It costs no query for each channel. */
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
    const { inbox, preferences } = this.tables;
    const calls = inbox.rows(EVERYONE, { before, thread, from: preferences.arrivalOf(this.user) });
    return merged(
      filtered(inbox.rows(this.user.id, { before, thread }), (row) => !!this.readable(row.channel)),
      filtered(calls, (row) => row.author !== this.user.id && !!this.listed(row.channel)),
    );
  }

  /** The unread part of the inbox, newest first. */
  unreadItems(before?: Stamp): Iterable<InboxRow> {
    const { inbox } = this.tables;
    const calls = [...inbox.calledChannels()]
      .flatMap((id) => (this.mayHaveNews(id) && this.listed(id)) || [])
      .flatMap((channel) => [...this.unreadCalls(channel, before)]);
    const own = inbox.rows(this.user.id, { pending: true, before });
    return merged(
      filtered(own, (row) => this.isUnread(row)),
      calls.sort(newestFirst),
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
