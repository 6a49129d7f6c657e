// What each person has read.
//
// "Read up to 10:05" would be wrong here, because a message from 10:00 can still arrive from a
// replica that was out of touch. So a marker names a causal past, and what is outside that past is
// unread wherever it sorts. Concurrent markers add up. An unread mark is an event too, and a marker
// clears it only if it has seen it, so a stale tab cannot.
//
// An event is decoded into markers once, here. `reader.ts` says what they make of one message, and
// `counts.ts` notes what they come to in a channel, and counts from that note.
import type { Heads } from '../../../shared/time/heads.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { covers } from '../../../shared/time/vector.ts';
import type { Storage } from '../core/subject.ts';
import { BELOW_ALL, type Dot, higher } from '../core/view.ts';
import { type HistoryRow, isShared } from '../messages/history-table.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { AttentionEvent } from './events.ts';
import { justBelow } from './lists.ts';
import { headsAt, type Pasts } from './pasts.ts';

/** What of its past each kind of marker reads, and so which kinds it can stand for. */
const INCLUDES = {
  /** A whole channel. */
  all: ['all', 'but replies', 'but items', 'mark'],
  /** A channel, but for the replies that are in the inbox. */
  'but replies': ['but replies', 'but items'],
  /** A channel, but for all that is in the inbox. It clears no mark. */
  'but items': ['but items'],
  /** A thread, with its first message. */
  thread: ['thread'],
  message: ['message'],
  mark: [],
} as const;
export type MarkerKind = keyof typeof INCLUDES;

export interface Marker extends Dot {
  readonly kind: MarkerKind;
  /** A mark's are the mark itself. */
  readonly heads: Heads;
  readonly post?: Stamp | null;
}

/** What a user's markers came to in a channel. See `resolve` in `counts.ts`. */
export interface Note {
  readonly through: Stamp;
  readonly unread: readonly Stamp[];
  readonly sweep: Stamp | null;
}

/** The places in one channel at which a user has set markers that are yet to be resolved. */
export interface Moved {
  readonly user: string;
  readonly channel: string;
  readonly places: Set<string>;
}

type Owner = Pick<Moved, 'user' | 'channel'>;

export const includes = (kind: MarkerKind, other: MarkerKind): boolean =>
  INCLUDES[kind].some((each) => each === other);

export class Markers {
  readonly moved = new Map<string, Moved>();
  /** Whether a note may be unfinished. The table has which. */
  hasLeftovers = true;
  /** For each channel: its last message, and a stamp that no note's `through` is above. */
  private readonly ends = new Map<string, { newest: Stamp; noted: Stamp }>();
  private lastRemoved: HistoryRow | undefined;

  constructor(
    private readonly tables: Storage & Pick<MessageTables, 'history' | 'links'>,
    private readonly pasts: Pasts,
  ) {
    tables.history.onChange((row, sign) => this.noteRow(row, sign));
    tables.history.onMove(({ channel, from }) => this.takeBack(channel, from));
    tables.links.onMerge((alias, id) => {
      tables.sql.run('UPDATE OR REPLACE markers SET place = ? WHERE place = ?', id, alias);
    });
  }

  apply(event: AttentionEvent<'read' | 'read.thread' | 'unread' | 'seen'>): void {
    const { stamp, seq, kind, body } = event;
    const { user } = body;
    const add = (channel: string, kind: MarkerKind, heads?: Heads, id?: Stamp): void =>
      this.add({ user, channel }, { stamp, seq, kind, heads: heads ?? headsAt(event) }, id);
    if (kind === 'seen') {
      for (const channel of body.read ?? []) add(channel, 'all');
      for (const { channel, heads, keepsItems, threads, messages, replaces } of body.parts ?? []) {
        this.remove({ user, channel }, channel, replaces ?? []);
        if (heads) add(channel, keepsItems ? 'but items' : 'all', heads);
        for (const [id, read] of Object.entries(threads ?? {})) add(channel, 'thread', read, id);
        for (const id of messages ?? []) add(channel, 'message', undefined, id);
      }
      return;
    }
    const { channel } = body;
    this.remove(body, channel, body.replaces);
    if (kind === 'unread') add(channel, 'mark', undefined, body.post);
    else if (kind === 'read') add(channel, body.keepsInbox ? 'but replies' : 'all', body.heads);
    else add(channel, 'thread', body.heads, body.thread);
  }

  /** Those that stand for the channel as a whole, with its marks, or for one message's ID. */
  of(user: string, channel: string, place: string = channel): Marker[] {
    const select = `SELECT stamp, seq, kind, heads, post FROM markers
      WHERE place = ? AND user = ? AND +channel = ?`;
    return this.tables.sql
      .rows<Omit<Marker, 'heads'> & { heads: string }>(select, place, user, channel)
      .map(({ stamp, seq, kind, heads, post }) => ({
        stamp,
        seq,
        kind,
        heads: JSON.parse(heads) as Heads,
        post,
      }));
  }

  /** No marker of a thread or a message in the channel covers anything above this. */
  highestApart(user: string, channel: string): Stamp {
    const select = `SELECT max(stamp) FROM markers INDEXED BY markers_apart
      WHERE user = ? AND channel = ? AND place != channel`;
    return this.tables.sql.value(select, user, channel) ?? BELOW_ALL;
  }

  hasAnyAbove(user: string, channel: string, stamp: Stamp): boolean {
    const select = 'SELECT 1 FROM markers WHERE place = ? AND user = ? AND stamp > ?';
    return (
      !!this.tables.sql.value(select, channel, user, stamp) ||
      this.highestApart(user, channel) > stamp
    );
  }

  /** The channel of each of the user's marks. */
  marked(user: string): string[] {
    const select = "SELECT channel FROM markers WHERE user = ? AND kind = 'mark'";
    return this.tables.sql.values(select, user);
  }

  /** No message is above it. It may be one that has gone, and so differ between replicas. */
  newestIn(channel: string): Stamp {
    return this.endOf(channel).newest;
  }

  hasMessageAbove(channel: string, stamp: Stamp): boolean {
    if (this.newestIn(channel) <= stamp) return false;
    const { sql, history } = this.tables;
    history.flush();
    const select = 'SELECT 1 FROM history WHERE channel = ? AND stamp > ? LIMIT 1';
    return sql.value(select, channel, stamp) !== undefined;
  }

  /** By channel: the message that ended it when nothing was unread. Nothing, if it has no marker. */
  clearThrough(user: string): Partial<Record<string, Stamp>> {
    const select = `SELECT json_group_object(channel, iif(is_clear, through, '-'))
      FROM caught_up WHERE user = ?`;
    return JSON.parse(this.tables.sql.value(select, user) ?? '{}') as Record<string, Stamp>;
  }

  noteOf({ user, channel }: Owner): Note {
    const select = 'SELECT through, unread, sweep FROM caught_up WHERE user = ? AND channel = ?';
    const row = this.tables.sql.row<Omit<Note, 'unread'> & { unread: string }>(
      select,
      user,
      channel,
    );
    const { through = BELOW_ALL, unread = '[]', sweep = null } = row ?? {};
    return {
      through,
      sweep,
      unread: (JSON.parse(unread) as Stamp[]).filter((id) => id <= through),
    };
  }

  note({ user, channel }: Owner, { through, unread, sweep }: Note, isClear: boolean): void {
    const values = [user, channel, through, JSON.stringify(unread), Number(isClear), sweep];
    this.tables.sql.run('INSERT OR REPLACE INTO caught_up VALUES (?, ?, ?, ?, ?, ?)', values);
    const end = this.endOf(channel);
    end.noted = higher(end.noted, through);
    this.hasLeftovers ||= sweep !== null;
  }

  nextLeftover(): Owner | undefined {
    const select = 'SELECT user, channel FROM caught_up WHERE sweep IS NOT NULL';
    const next = this.tables.sql.row<Owner>(select);
    this.hasLeftovers = next !== undefined;
    return next;
  }

  /** It retires the markers that it has seen and includes, so few stand, and the same everywhere. */
  private add(owner: Owner, marker: Marker, id?: Stamp): void {
    const { sql, log, links } = this.tables;
    const { user, channel } = owner;
    const { stamp, seq, kind, heads } = marker;
    // A marker follows its heads, so one whose heads are missing was not written by Causeway.
    if (kind !== 'mark' && !covers(log.vector, heads)) return;
    const [place, post] = kind === 'mark' || !id ? [channel, id] : [links.idOf(id)];
    const [seen, read] = [this.pasts.of(headsAt(marker)), this.pasts.of(heads)];
    for (const old of this.of(user, channel, place)) {
      if (!includes(kind, old.kind) || !seen.has(old) || !read.includes(old.heads)) continue;
      const key = [place, user, old.stamp, old.kind];
      sql.run('DELETE FROM markers WHERE (place, user, stamp, kind) = (?, ?, ?, ?)', key);
    }
    const values = [place, user, stamp, kind, channel, seq, JSON.stringify(heads), post ?? null];
    sql.run('INSERT OR REPLACE INTO markers VALUES (?, ?, ?, ?, ?, ?, ?, ?)', values);

    const moved = this.moved.get(user + channel) ?? { user, channel, places: new Set() };
    this.moved.set(user + channel, moved);
    if (kind !== 'mark' && kind !== 'but items') moved.places.add(place);
  }

  private remove({ user }: Owner, place: string, stamps: readonly Stamp[]): void {
    for (const stamp of stamps) {
      const remove = 'DELETE FROM markers WHERE place = ? AND user = ? AND stamp = ?';
      this.tables.sql.run(remove, place, user, stamp);
    }
  }

  /** A message that comes late, moves or turns into a call, takes the notes above it back. */
  private noteRow(row: HistoryRow, sign: 1 | -1): void {
    const { channel, stamp, thread, mentions } = row;
    const was = this.lastRemoved;
    this.lastRemoved = sign < 0 ? row : undefined;
    const isPutBack = was?.stamp === stamp && was.thread === thread;
    const isNewCall = mentions.some((name) => isShared(name) && !was?.mentions.includes(name));
    if (sign > 0 && (!isPutBack || isNewCall)) this.takeBack(channel, stamp);
  }

  private takeBack(channel: string, stamp: Stamp): void {
    const end = this.endOf(channel);
    end.newest = higher(end.newest, stamp);
    if (stamp > end.noted) return;
    end.noted = justBelow(stamp);
    const update =
      'UPDATE caught_up SET through = :noted WHERE channel = :channel AND through > :noted';
    this.tables.sql.run(update, { channel, noted: end.noted });
  }

  private endOf(channel: string): { newest: Stamp; noted: Stamp } {
    let end = this.ends.get(channel);
    if (!end) {
      const { sql, history } = this.tables;
      history.flush();
      const highest = (select: string): Stamp => sql.value(select, channel) ?? BELOW_ALL;
      end = {
        newest: highest('SELECT max(stamp) FROM history WHERE channel = ?'),
        noted: highest('SELECT max(through) FROM caught_up WHERE channel = ?'),
      };
      this.ends.set(channel, end);
    }
    return end;
  }
}
