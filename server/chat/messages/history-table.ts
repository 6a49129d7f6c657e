import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { RowBuffer } from '../../store/row-buffer.ts';
import { column } from '../core/column.ts';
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
  /** The users that it names, and `EVERYONE` if it calls on the channel. */
  readonly mentions: readonly string[];
}

/** A row that changes is removed and added again. Called in the transaction, after the change. */
type RowListener = (row: HistoryRow, change: 1 | -1) => void;

/** In `mentions`, for a message that calls on a whole channel. */
export const EVERYONE = '*';
const NO_LIMIT = -1;
const NOBODY: readonly string[] = [];
const ONE_ROW = 'WHERE channel = ? AND stamp = ?';

type Key = [channel: string, Stamp];
type Pages = Record<Range['from'], Statement<[string, string, string, number], Stamp>>;

function preparePages(db: Database, source: string): Pages {
  const select = `SELECT stamp FROM ${source} AND stamp > ? AND stamp < ?`;
  return {
    oldest: column(db, `${select} ORDER BY stamp LIMIT +?`),
    newest: column(db, `${select} ORDER BY stamp DESC LIMIT +?`),
  };
}

/** The `history`, `mentions` and `pins` tables: which messages stand where. */
export class HistoryTable {
  private readonly listeners: RowListener[] = [];
  private readonly rows: RowBuffer<[string, Stamp, number, string, Stamp | null, number]>;
  private readonly deleteRow: Statement<Key, { thread: Stamp | null; deleted: number }>;
  private readonly markBroadcast: Statement<Key>;
  private readonly insertMention: Statement<[...Key, user: string]>;
  private readonly deleteMentions: Statement<Key, string>;
  private readonly insertPin: Statement<Key>;
  private readonly deletePin: Statement<Key>;
  private readonly selectDeleted: Statement<Key, number>;
  private readonly selectRoot: Statement<Key, Stamp>;
  private readonly selectEarlier: Statement<Key, Dot>;
  private readonly selectLater: Statement<Key, Dot & { deleted: number }>;
  private readonly pages: Record<Listing, Pages>;

  constructor(db: Database, log: EventLog) {
    this.rows = log.bufferFor('history', [
      'channel',
      'stamp',
      'seq',
      'author',
      'thread',
      'deleted',
    ]);
    this.deleteRow = db.prepare(`DELETE FROM history ${ONE_ROW} RETURNING thread, deleted`);
    this.markBroadcast = db.prepare(`UPDATE history SET broadcast = 1 ${ONE_ROW}`);
    this.insertMention = db.prepare('INSERT OR IGNORE INTO mentions VALUES (?, ?, ?)');
    this.deleteMentions = column(db, `DELETE FROM mentions ${ONE_ROW} RETURNING user`);
    this.insertPin = db.prepare('INSERT OR IGNORE INTO pins VALUES (?, ?)');
    this.deletePin = db.prepare(`DELETE FROM pins ${ONE_ROW}`);
    this.selectDeleted = column(db, `SELECT deleted FROM history ${ONE_ROW}`);
    this.selectRoot = column(db, `SELECT coalesce(thread, stamp) FROM history ${ONE_ROW}`);
    this.selectEarlier = db.prepare(
      'SELECT stamp, seq FROM history WHERE channel = ? AND stamp < ? ORDER BY stamp DESC',
    );
    this.selectLater = db.prepare(
      'SELECT stamp, seq, deleted FROM history WHERE channel = ? AND stamp > ? ORDER BY stamp',
    );
    this.pages = {
      channel: preparePages(db, 'history WHERE channel = ?'),
      roots: preparePages(db, 'history WHERE channel = ? AND (thread IS NULL OR broadcast)'),
      pins: preparePages(db, 'pins WHERE channel = ?'),
      thread: preparePages(db, 'history WHERE thread = ?'),
    };
  }

  /** How counts and lists of messages keep in step, whatever makes a message come, change or go. */
  onChange(listener: RowListener): void {
    this.listeners.push(listener);
  }

  insert(post: MessageEvent<'post'>, thread: Stamp | undefined, content: StoredContent): void {
    const { stamp, seq } = post;
    const { channel, author, broadcast } = post.body;
    const deleted = isErased(post);
    this.rows.add(channel, stamp, seq, author, thread ?? null, Number(deleted));
    if (broadcast) {
      this.flush();
      this.markBroadcast.run(channel, stamp);
    }
    const named = content.mentions ?? NOBODY;
    const mentions = content.mentionsAll ? [...named, EVERYONE] : named;
    for (const user of mentions) this.insertMention.run(channel, stamp, user);
    this.tell({ channel, stamp, seq, author, thread, deleted, mentions }, 1);
  }

  remove({ stamp, seq, body: { channel, author } }: MessageEvent<'post'>): HistoryRow | undefined {
    this.flush();
    const row = this.deleteRow.get(channel, stamp);
    if (!row) return undefined;
    const mentions = this.deleteMentions.all(channel, stamp);
    this.deletePin.run(channel, stamp);
    const [thread, deleted] = [row.thread ?? undefined, row.deleted === 1];
    const removed = { channel, stamp, seq, author, thread, deleted, mentions };
    this.tell(removed, -1);
    return removed;
  }

  /** Lasts until the message's row is removed. */
  pin({ stamp, body }: MessageEvent<'post'>): void {
    this.insertPin.run(body.channel, stamp);
  }

  /** Rows are inserted in batches, so whoever reads the table in a transaction calls this first. */
  flush(): void {
    this.rows.flush();
  }

  /** Also true of a message that has no row. */
  isDeleted(channel: string, id: Stamp): boolean {
    this.flush();
    return this.selectDeleted.get(channel, id) !== 0;
  }

  /** The first message of this one's thread, which may be itself. */
  rootOf(channel: string, id: Stamp): Stamp | undefined {
    this.flush();
    return this.selectRoot.get(channel, id);
  }

  /** In the direction of paging. `owner` is a channel's ID or, for a thread, its root. */
  page(listing: Listing, owner: string, range: Range): Stamp[] {
    this.flush();
    return this.pages[listing][range.from].all(owner, range.after, range.before, range.limit);
  }

  wholeThread(root: Stamp): Stamp[] {
    this.flush();
    return this.pages.thread.oldest.all(root, BELOW_ALL, ABOVE_ALL, NO_LIMIT);
  }

  /** Newest first. */
  earlier(channel: string, id: Stamp): Iterable<Dot> {
    this.flush();
    return this.selectEarlier.iterate(channel, id);
  }

  /** Oldest first. */
  later(channel: string, id: Stamp): Iterable<Dot & { deleted: number }> {
    this.flush();
    return this.selectLater.iterate(channel, id);
  }

  private tell(row: HistoryRow, change: 1 | -1): void {
    for (const listener of this.listeners) listener(row, change);
  }
}
