import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { RowBuffer } from '../../store/row-buffer.ts';
import { column } from '../core/column.ts';
import { ABOVE_ALL, BELOW_ALL, type Dot, type View } from '../core/view.ts';
import { isErased, type MessageEvent, type StoredContent } from './events.ts';

/** Exclusive bounds, compared as text. */
export interface Range {
  readonly after: string;
  readonly before: string;
  readonly from: 'oldest' | 'newest';
  readonly limit: number;
}

/** All of a channel, a channel without thread replies, or the replies of one thread. */
export type Listing = 'channel' | 'roots' | 'thread';

/** A message's place in history, and whom it names. */
export interface Placed extends Dot, Pick<StoredContent, 'mentions' | 'mentionsAll'> {
  readonly channel: string;
  readonly author: string;
  readonly thread: Stamp | undefined;
  readonly deleted: boolean;
}

/** For a later subject that derives from history. A row changes by being removed and placed again. */
export interface HistoryWatcher {
  placed(row: Placed): void;
  removed(stamp: Stamp, thread: Stamp | undefined): void;
}

/** In `mentions`, for a message that calls on a whole channel. */
export const EVERYONE = '*';
const NO_LIMIT = -1;

type Pages = Record<Range['from'], Statement<[string, string, string, number], Stamp>>;

function preparePages(db: Database, where: string): Pages {
  const select = `SELECT stamp FROM history WHERE ${where} AND stamp > ? AND stamp < ?`;
  return {
    oldest: column(db, `${select} ORDER BY stamp LIMIT ?`),
    newest: column(db, `${select} ORDER BY stamp DESC LIMIT ?`),
  };
}

/** The `history` and `mentions` tables: which messages stand where. */
export class HistoryTable {
  private readonly watchers: HistoryWatcher[] = [];
  private readonly revisions = new Map<string, number>();
  private readonly rows: RowBuffer<[string, Stamp, number, string, Stamp | null, number]>;
  private readonly deleteRow: Statement<[string, Stamp], Stamp | null>;
  private readonly insertMention: Statement<[string, Stamp, string]>;
  private readonly deleteMentions: Statement<[string, Stamp]>;
  private readonly selectRoot: Statement<[string, Stamp], Stamp>;
  private readonly countRepliesBelow: Statement<[root: Stamp, Stamp], number>;
  private readonly selectRepliesBetween: Statement<[root: Stamp, Stamp, Stamp], Dot>;
  private readonly selectEarlier: Statement<[string, Stamp], Dot>;
  private readonly pages: Record<Listing, Pages>;

  constructor(db: Database, log: EventLog) {
    const replies = 'FROM history WHERE thread = ? AND NOT deleted';
    this.rows = log.bufferFor('history', [
      'channel',
      'stamp',
      'seq',
      'author',
      'thread',
      'deleted',
    ]);
    this.deleteRow = column(
      db,
      'DELETE FROM history WHERE channel = ? AND stamp = ? RETURNING thread',
    );
    this.insertMention = db.prepare('INSERT OR IGNORE INTO mentions VALUES (?, ?, ?)');
    this.deleteMentions = db.prepare('DELETE FROM mentions WHERE channel = ? AND stamp = ?');
    this.selectRoot = column(
      db,
      'SELECT coalesce(thread, stamp) FROM history WHERE channel = ? AND stamp = ?',
    );
    this.countRepliesBelow = column(db, `SELECT count(*) ${replies} AND stamp < ?`);
    this.selectRepliesBetween = db.prepare(
      `SELECT stamp, seq ${replies} AND stamp BETWEEN ? AND ?`,
    );
    this.selectEarlier = db.prepare(
      'SELECT stamp, seq FROM history WHERE channel = ? AND stamp < ? ORDER BY stamp DESC',
    );
    this.pages = {
      channel: preparePages(db, 'channel = ?'),
      roots: preparePages(db, 'channel = ? AND thread IS NULL'),
      thread: preparePages(db, 'thread = ?'),
    };
  }

  watch(watcher: HistoryWatcher): void {
    this.watchers.push(watcher);
  }

  insert(post: MessageEvent<'post'>, thread: Stamp | undefined, content: StoredContent): void {
    const { stamp, seq } = post;
    const { channel, author } = post.body;
    this.rows.add(channel, stamp, seq, author, thread ?? null, Number(isErased(post)));
    for (const user of content.mentions ?? []) this.insertMention.run(channel, stamp, user);
    if (content.mentionsAll) this.insertMention.run(channel, stamp, EVERYONE);
    const { mentions, mentionsAll } = content;
    const row = {
      channel,
      stamp,
      seq,
      author,
      thread,
      deleted: isErased(post),
      mentions,
      mentionsAll,
    };
    for (const watcher of this.watchers) watcher.placed(row);
    this.touch(channel);
  }

  remove({ stamp, body: { channel } }: MessageEvent<'post'>): void {
    this.flush();
    const thread = this.deleteRow.get(channel, stamp) ?? undefined;
    this.deleteMentions.run(channel, stamp);
    for (const watcher of this.watchers) watcher.removed(stamp, thread);
    this.touch(channel);
  }

  /** Rows are inserted in batches, so whoever reads the table in a transaction calls this first. */
  flush(): void {
    this.rows.flush();
  }

  /** Changes whenever the channel's rows do. */
  revisionOf(channel: string): number {
    return this.revisions.get(channel) ?? 0;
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

  /** Of those that the view has and that are not deleted. */
  replyCount(root: Stamp, { floor, ceiling, has }: View): number {
    this.flush();
    const doubtful = floor === ABOVE_ALL ? [] : this.selectRepliesBetween.all(root, floor, ceiling);
    return (this.countRepliesBelow.get(root, floor) ?? 0) + doubtful.filter(has).length;
  }

  /** Newest first. */
  earlier(channel: string, id: Stamp): Iterable<Dot> {
    this.flush();
    return this.selectEarlier.iterate(channel, id);
  }

  private touch(channel: string): void {
    this.revisions.set(channel, this.revisionOf(channel) + 1);
  }
}
