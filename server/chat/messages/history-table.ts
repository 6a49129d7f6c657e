import { isGroupId } from '../../../shared/text/names.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { RowBuffer } from '../../store/row-buffer.ts';
import type { Sql } from '../../store/sql.ts';
import { ABOVE_ALL, BELOW_ALL, type Dot } from '../core/view.ts';
import { isErased, type MessageEvent, type StoredContent } from './events.ts';

/** Exclusive bounds, compared as text. */
export interface Range {
  readonly after: string;
  readonly before: string;
  readonly from: 'oldest' | 'newest';
  readonly limit: number;
}

/** All of a channel, a channel without thread replies, its pins, or the replies of one thread. */
export type Listing = 'channel' | 'roots' | 'pins' | 'thread';

export interface HistoryRow extends Dot {
  readonly channel: string;
  readonly author: string;
  readonly thread: Stamp | undefined;
  readonly deleted: boolean;
  /** The users and groups that it names, and `EVERYONE` if it calls on the channel. */
  readonly mentions: readonly string[];
}

/** A row that changes is removed and added again. Called in the transaction, after the change. */
type RowListener = (row: HistoryRow, change: 1 | -1) => void;

/** All the replies of one thread go to another. */
export interface Move {
  readonly channel: string;
  readonly from: Stamp;
  readonly to: Stamp;
}

/** In `mentions`, for a message that calls on a whole channel. */
export const EVERYONE = '*';
const NO_LIMIT = -1;
const NOBODY: string[] = [];

export function namesIn({
  mentions = NOBODY,
  mentionedGroups,
  mentionsAll,
}: StoredContent): readonly string[] {
  const named = mentionedGroups ? [...mentions, ...mentionedGroups.map(({ id }) => id)] : mentions;
  return mentionsAll ? [...named, EVERYONE] : named;
}

/** Whether a name in `mentions` stands for many people. */
export const isShared = (name: string): boolean => name === EVERYONE || isGroupId(name);

function pagesOf(source: string): Record<Range['from'], string> {
  const select = `SELECT stamp FROM ${source} AND stamp > ? AND stamp < ? ORDER BY stamp`;
  return { oldest: `${select} LIMIT +?`, newest: `${select} DESC LIMIT +?` };
}

const PAGES = {
  channel: pagesOf('history WHERE channel = ?'),
  roots: pagesOf('history WHERE channel = ? AND (thread IS NULL OR broadcast)'),
  pins: pagesOf('pins WHERE channel = ?'),
  thread: pagesOf('history WHERE thread = ?'),
};

/** The `history`, `mentions` and `pins` tables: which messages stand where. */
export class HistoryTable {
  private readonly listeners: RowListener[] = [];
  private readonly moveListeners: ((move: Move) => void)[] = [];
  private readonly rows: RowBuffer<[string, Stamp, number, string, Stamp | null, number]>;

  constructor(
    private readonly sql: Sql,
    log: EventLog,
  ) {
    const columns = ['channel', 'stamp', 'seq', 'author', 'thread', 'deleted'];
    this.rows = log.bufferFor('history', columns);
  }

  /** How counts and lists of messages keep in step, whatever makes a message come, change or go. */
  onChange(listener: RowListener): void {
    this.listeners.push(listener);
  }

  /** `onChange` does not hear of these rows. Called in the transaction, before they move. */
  onMove(listener: (move: Move) => void): void {
    this.moveListeners.push(listener);
  }

  moveReplies(move: Move): void {
    this.flush();
    if (!this.sql.value('SELECT 1 FROM history WHERE thread = ?', move.from)) return;
    for (const listener of this.moveListeners) listener(move);
    this.sql.run('UPDATE history SET thread = ? WHERE thread = ?', move.to, move.from);
  }

  insert(post: MessageEvent<'post'>, thread: Stamp | undefined, content: StoredContent): void {
    const { stamp, seq } = post;
    const { channel, author, broadcast } = post.body;
    const deleted = isErased(post);
    this.rows.add(channel, stamp, seq, author, thread ?? null, Number(deleted));
    if (broadcast) {
      this.flush();
      this.sql.run(
        'UPDATE history SET broadcast = 1 WHERE channel = ? AND stamp = ?',
        channel,
        stamp,
      );
    }
    const mentions = namesIn(content);
    for (const user of mentions) {
      this.sql.run('INSERT OR IGNORE INTO mentions VALUES (?, ?, ?)', channel, stamp, user);
    }
    this.tell({ channel, stamp, seq, author, thread, deleted, mentions }, 1);
  }

  remove(post: MessageEvent<'post'>): HistoryRow | undefined {
    const { stamp, seq } = post;
    const { channel, author } = post.body;
    this.flush();
    const row = this.sql.row<{ thread: Stamp | null; deleted: number }>(
      'DELETE FROM history WHERE channel = ? AND stamp = ? RETURNING thread, deleted',
      channel,
      stamp,
    );
    if (!row) return undefined;
    const mentions = this.sql.values<string>(
      'DELETE FROM mentions WHERE channel = ? AND stamp = ? RETURNING user',
      channel,
      stamp,
    );
    this.setPinned(post, false);
    const [thread, deleted] = [row.thread ?? undefined, row.deleted === 1];
    const removed = { channel, stamp, seq, author, thread, deleted, mentions };
    this.tell(removed, -1);
    return removed;
  }

  /** A pin lasts until the message's row is removed. */
  setPinned({ stamp, body: { channel } }: MessageEvent<'post'>, isPinned: boolean): void {
    if (isPinned) this.sql.run('INSERT OR IGNORE INTO pins VALUES (?, ?)', channel, stamp);
    else this.sql.run('DELETE FROM pins WHERE channel = ? AND stamp = ?', channel, stamp);
  }

  /** Rows are inserted in batches, so whoever reads the table in a transaction calls this first. */
  flush(): void {
    this.rows.flush();
  }

  /** Also true of a message that has no row. */
  isDeleted(channel: string, id: Stamp): boolean {
    this.flush();
    const select = 'SELECT deleted FROM history WHERE channel = ? AND stamp = ?';
    return this.sql.value(select, channel, id) !== 0;
  }

  /** The first message of this one's thread, which may be itself. */
  rootOf(channel: string, id: Stamp): Stamp | undefined {
    this.flush();
    const select = 'SELECT coalesce(thread, stamp) FROM history WHERE channel = ? AND stamp = ?';
    return this.sql.value(select, channel, id);
  }

  /** In the direction of paging. `owner` is a channel's ID or, for a thread, its root. */
  page(listing: Listing, owner: string, { from, after, before, limit }: Range): Stamp[] {
    this.flush();
    return this.sql.values(PAGES[listing][from], owner, after, before, limit);
  }

  wholeThread(root: Stamp): Stamp[] {
    this.flush();
    return this.sql.values(PAGES.thread.oldest, root, BELOW_ALL, ABOVE_ALL, NO_LIMIT);
  }

  /** The replies that nobody has edited, pinned, annexed to or reacted to. Oldest first. */
  untouchedReplies(root: Stamp): Stamp[] {
    this.flush();
    const select = `SELECT stamp FROM history WHERE thread = ?
      AND NOT EXISTS (SELECT 1 FROM amendments WHERE post = history.stamp)
      AND NOT EXISTS (SELECT 1 FROM reactions WHERE post = history.stamp) ORDER BY stamp`;
    return this.sql.values(select, root);
  }

  /** Newest first. */
  earlier(channel: string, id: Stamp): Iterable<Dot> {
    this.flush();
    const select = 'SELECT stamp, seq FROM history WHERE channel = ? AND stamp < ?';
    return this.sql.each(`${select} ORDER BY stamp DESC`, channel, id);
  }

  /** Oldest first. */
  later(channel: string, id: Stamp): Iterable<Dot & { deleted: number }> {
    this.flush();
    const select = 'SELECT stamp, seq, deleted FROM history WHERE channel = ? AND stamp > ?';
    return this.sql.each(`${select} ORDER BY stamp`, channel, id);
  }

  private tell(row: HistoryRow, change: 1 | -1): void {
    for (const listener of this.listeners) listener(row, change);
  }
}

/**
 * The messages that retention has erased. They have no row in history, but for the first message
 * of a thread that still has replies.
 */
export class ExpiredMessages {
  constructor(private readonly sql: Sql) {}

  set(id: Stamp, thread?: Stamp): void {
    this.sql.run('INSERT OR REPLACE INTO expired VALUES (?, ?)', id, thread ?? null);
  }

  /** For an ID that has become an alias. Returns whether it had expired. */
  remove(id: Stamp): boolean {
    return this.sql.run('DELETE FROM expired WHERE stamp = ?', id) > 0;
  }

  has(id: Stamp): boolean {
    return this.rootOf(id) !== undefined;
  }

  /** The first message of its thread, which may be itself. Undefined unless it has expired. */
  rootOf(id: Stamp): Stamp | undefined {
    return this.sql.value('SELECT coalesce(thread, stamp) FROM expired WHERE stamp = ?', id);
  }

  moveReplies({ from, to }: Move): void {
    this.sql.run('UPDATE expired SET thread = ? WHERE thread = ?', to, from);
  }

  repliesTo(root: Stamp): Stamp[] {
    return this.sql.values('SELECT stamp FROM expired WHERE thread = ?', root);
  }
}
