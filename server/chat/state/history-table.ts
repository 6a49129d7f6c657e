import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { type ChatEvent, isErased, type StoredContent } from '../events.ts';

/** Enough of an event to tell whether a vector covers it. */
export interface Dot {
  readonly stamp: Stamp;
  readonly seq: number;
}

/** Exclusive bounds, compared as text. */
export interface Range {
  readonly after: string;
  readonly before: string;
  readonly from: 'oldest' | 'newest';
  readonly limit: number;
}

/** Below and above every stamp. */
export const WHOLE_RANGE = { after: '', before: '~' } as const;

/** All of a channel, a channel without thread replies, or the replies of one thread. */
export type Listing = 'channel' | 'roots' | 'thread';

const EVERYONE = '*';
const NO_LIMIT = -1;

type Pages = Record<Range['from'], Statement<[string, string, string, number], Stamp>>;
type UnreadQuery = Statement<{ channel: string; user: string; from: Stamp }, Dot>;

function preparePages(db: Database, where: string): Pages {
  const prepare = (direction: string): Pages['oldest'] =>
    db
      .prepare<[string, string, string, number], Stamp>(
        `SELECT stamp FROM history WHERE ${where} AND stamp > ? AND stamp < ?
         ORDER BY stamp ${direction} LIMIT ?`,
      )
      .pluck();
  return { oldest: prepare('ASC'), newest: prepare('DESC') };
}

/** The `history` and `mentions` tables: which messages stand where. */
export class HistoryTable {
  private readonly revisions = new Map<string, number>();
  private readonly insertRow: Statement<[string, Stamp, number, string, Stamp | null, number]>;
  private readonly deleteRow: Statement<[string, Stamp]>;
  private readonly insertMention: Statement<[string, Stamp, string]>;
  private readonly deleteMentions: Statement<[string, Stamp]>;
  private readonly selectRoot: Statement<[string, Stamp], Stamp>;
  private readonly selectReplies: Statement<[Stamp], Dot>;
  private readonly countReplies: Statement<[Stamp], number>;
  private readonly selectEarlier: Statement<[string, Stamp], Dot>;
  private readonly selectByOthers: UnreadQuery;
  private readonly selectMentioning: UnreadQuery;
  private readonly pages: Record<Listing, Pages>;

  constructor(db: Database) {
    this.insertRow = db.prepare('INSERT INTO history VALUES (?, ?, ?, ?, ?, ?)');
    this.deleteRow = db.prepare('DELETE FROM history WHERE channel = ? AND stamp = ?');
    this.insertMention = db.prepare('INSERT OR IGNORE INTO mentions VALUES (?, ?, ?)');
    this.deleteMentions = db.prepare('DELETE FROM mentions WHERE channel = ? AND stamp = ?');
    this.selectRoot = db
      .prepare<[string, Stamp], Stamp>(
        'SELECT coalesce(thread, stamp) FROM history WHERE channel = ? AND stamp = ?',
      )
      .pluck();
    this.selectReplies = db.prepare(
      'SELECT stamp, seq FROM history WHERE thread = ? AND NOT deleted',
    );
    this.countReplies = db
      .prepare<[Stamp], number>('SELECT count(*) FROM history WHERE thread = ? AND NOT deleted')
      .pluck();
    this.selectEarlier = db.prepare(
      'SELECT stamp, seq FROM history WHERE channel = ? AND stamp < ? ORDER BY stamp DESC',
    );
    this.selectByOthers = db.prepare(
      `SELECT stamp, seq FROM history
       WHERE channel = :channel AND stamp >= :from AND author != :user AND NOT deleted
       ORDER BY stamp`,
    );
    this.selectMentioning = db.prepare(
      `SELECT DISTINCT stamp, seq FROM mentions CROSS JOIN history USING (channel, stamp)
       WHERE channel = :channel AND stamp >= :from AND author != :user
         AND user IN (:user, '${EVERYONE}')`,
    );
    this.pages = {
      channel: preparePages(db, 'channel = ?'),
      roots: preparePages(db, 'channel = ? AND thread IS NULL'),
      thread: preparePages(db, 'thread = ?'),
    };
  }

  insert(post: ChatEvent<'post'>, thread: Stamp | undefined, content: StoredContent): void {
    const { stamp, seq, body } = post;
    const { channel, author } = body;
    this.insertRow.run(channel, stamp, seq, author, thread ?? null, Number(isErased(post)));
    for (const user of content.mentions ?? []) this.insertMention.run(channel, stamp, user);
    if (content.mentionsAll) this.insertMention.run(channel, stamp, EVERYONE);
    this.touch(channel);
  }

  remove({ stamp, body: { channel } }: ChatEvent<'post'>): void {
    this.deleteRow.run(channel, stamp);
    this.deleteMentions.run(channel, stamp);
    this.touch(channel);
  }

  /** Changes whenever the channel's rows do. */
  revisionOf(channel: string): number {
    return this.revisions.get(channel) ?? 0;
  }

  /** The first message of this one's thread, which may be itself. */
  rootOf(channel: string, id: Stamp): Stamp | undefined {
    return this.selectRoot.get(channel, id);
  }

  /** In the direction of paging. `owner` is a channel's ID or, for a thread, its root. */
  page(listing: Listing, owner: string, range: Range): Stamp[] {
    return this.pages[listing][range.from].all(owner, range.after, range.before, range.limit);
  }

  wholeThread(root: Stamp): Stamp[] {
    return this.page('thread', root, { ...WHOLE_RANGE, from: 'oldest', limit: NO_LIMIT });
  }

  /** Those that are not deleted. */
  replies(root: Stamp): Dot[] {
    return this.selectReplies.all(root);
  }

  replyCount(root: Stamp): number {
    return this.countReplies.get(root) ?? 0;
  }

  /** Newest first. */
  earlier(channel: string, id: Stamp): Iterable<Dot> {
    return this.selectEarlier.iterate(channel, id);
  }

  /** Oldest first, and none that is deleted. */
  byOthers(channel: string, user: string, from: Stamp): Iterable<Dot> {
    return this.selectByOthers.iterate({ channel, user, from });
  }

  mentioning(channel: string, user: string, from: Stamp): Iterable<Dot> {
    return this.selectMentioning.iterate({ channel, user, from });
  }

  private touch(channel: string): void {
    this.revisions.set(channel, this.revisionOf(channel) + 1);
  }
}
