import type { Database, Statement } from 'better-sqlite3';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Directory } from '../channels/permissions.ts';
import { column } from '../core/column.ts';
import { ABOVE_ALL, BELOW_ALL, higher } from '../core/view.ts';
import type { HistoryRow } from '../messages/history-table.ts';
import type { MessageRows } from './message-rows.ts';
import type { Marker } from './read-markers.ts';
import { ReadState, type ReadTables } from './read-state.ts';

type Tables = Pick<Directory, 'users' | 'channels'> & ReadTables & { readonly rows: MessageRows };

/** In place of a stamp, for a user who has markers in a channel and may have something unread. */
const BEHIND = '-';

/** A marker notes this many items as read, each of which may dirty a page. The rest are left over. */
const MOST_CLEARED = 200;

interface ChannelEnd {
  newest: Stamp;
  /** Nobody is caught up through a higher stamp. */
  highestThrough: Stamp;
}

/**
 * Notes what markers have finished with, so that a count costs only where there is news: which items
 * of the inbox are read, and which message ended a channel when nothing in it was unread. While that
 * message still ends it, the channel needs no counting.
 */
export class CaughtUp {
  private readonly upsert: Statement<[user: string, channel: string, through: Stamp]>;
  private readonly fallBehind: Statement<[channel: string, Stamp]>;
  private readonly selectAll: Statement<[string], string>;
  private readonly selectHighest: Statement<[string], Stamp | null>;
  private readonly ends = new Map<string, ChannelEnd>();
  /** The channels of each user whose markers have moved since `settle`. */
  private readonly moved = new Map<string, Set<string>>();
  private readonly leftovers: [user: string, channel: string][] = [];
  private lastRemoved: Stamp | undefined;

  constructor(
    db: Database,
    private readonly tables: Tables,
  ) {
    this.upsert = db.prepare('INSERT OR REPLACE INTO caught_up VALUES (?, ?, ?)');
    this.fallBehind = db.prepare(
      `UPDATE caught_up SET through = '${BEHIND}' WHERE channel = ? AND through > ?`,
    );
    this.selectAll = column(
      db,
      'SELECT json_group_object(channel, through) FROM caught_up WHERE user = ?',
    );
    this.selectHighest = column(db, 'SELECT max(through) FROM caught_up WHERE channel = ?');
  }

  newestIn(channel: string): Stamp {
    return this.endOf(channel).newest;
  }

  /** By channel, with nothing where the user has neither a marker nor a mark. */
  of(user: string): Partial<Record<string, Stamp>> {
    return JSON.parse(this.selectAll.get(user) ?? '{}') as Record<string, Stamp>;
  }

  /** A late message leaves the end of its channel as it was, so it must undo what it outdates. */
  noteRow({ channel, stamp }: HistoryRow, sign: 1 | -1): void {
    const isPutBack = stamp === this.lastRemoved;
    this.lastRemoved = sign < 0 ? stamp : undefined;
    if (sign < 0 || isPutBack) return;
    const end = this.endOf(channel);
    if (stamp >= end.newest) end.newest = stamp;
    else if (stamp < end.highestThrough) {
      this.fallBehind.run(channel, stamp);
      end.highestThrough = this.selectHighest.get(channel) ?? BELOW_ALL;
    }
  }

  noteMarker({ kind, body }: Marker): void {
    const { inbox, links } = this.tables;
    const { user, channel } = body;
    if (kind === 'unread') inbox.noteUnreadFrom(user, channel, links.idOf(body.post));
    this.moved.set(user, (this.moved.get(user) ?? new Set<string>()).add(channel));
  }

  /** The caller owes this before anything is counted. */
  settle(): void {
    if (this.moved.size === 0) return;
    for (const [user, channels] of this.moved) {
      for (const channel of channels) this.review(user, channel);
    }
    this.moved.clear();
  }

  get hasLeftovers(): boolean {
    return this.leftovers.length > 0;
  }

  /** Clears one more slice, in a transaction. No answer waits for it. */
  resume(): void {
    const next = this.leftovers.shift();
    if (next) this.review(...next);
  }

  private endOf(channel: string): ChannelEnd {
    let end = this.ends.get(channel);
    if (!end) {
      end = { newest: this.tables.rows.newest(channel) ?? BELOW_ALL, highestThrough: ABOVE_ALL };
      this.ends.set(channel, end);
    }
    return end;
  }

  private review(userId: string, channelId: string): void {
    const { users, channels } = this.tables;
    const [user, channel] = [users.get(userId), channels.get(channelId)];
    if (!user || !channel) return;
    const state = new ReadState(this.tables, user, channel);
    if (!this.clearItems(state)) this.leftovers.push([user.id, channel.id]);
    const end = this.endOf(channel.id);
    const through = this.isBehind(state) ? BEHIND : end.newest;
    this.upsert.run(user.id, channel.id, through);
    end.highestThrough = higher(end.highestThrough, through);
  }

  /** Returns whether it finished. It looks past no more unread items than a count does. */
  private clearItems(state: ReadState): boolean {
    const { inbox } = this.tables;
    let [passed, cleared] = [0, 0];
    for (const row of inbox.rows(state.user, { pending: true, channel: state.channel })) {
      if (passed === LIMITS.unreadCount) return true;
      if (cleared === MOST_CLEARED) return false;
      if (state.isUnread(row)) passed++;
      else {
        inbox.noteRead(row.stamp, state.user);
        cleared++;
      }
    }
    return true;
  }

  private isBehind({ user, channel, whole, marks }: ReadState): boolean {
    const outside = this.tables.rows.in('channel');
    if (marks.length > 0 || outside.passedOver(channel, user, whole).length > 0) return true;
    const { ceiling } = whole;
    return this.newestIn(channel) > ceiling && !outside.between(channel, user, ceiling).next().done;
  }
}
