import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { covers } from '../../../shared/time/vector.ts';
import type { EventLog } from '../../store/event-log.ts';
import { column } from '../core/column.ts';
import { decode } from '../core/events.ts';
import { ATTENTION_BODIES, type AttentionEvent } from './events.ts';

export type Marker = AttentionEvent<'read' | 'read.thread' | 'unread'>;

type Key = [user: string, place: string, stamp: Stamp];

/**
 * The markers and unread marks that stand. A marker is a causal past: concurrent ones all stand,
 * and what any of them covers is read. Only their stamps are kept, and none is in memory.
 */
export class ReadMarkers {
  private readonly insert: Statement<Key>;
  private readonly delete: Statement<Key>;
  private readonly select: Statement<[string, string], Stamp>;
  private readonly insertInThread: Statement<[...Key, channel: string]>;
  private readonly deleteInThread: Statement<Key>;
  private readonly selectInThread: Statement<[string, Stamp], Stamp>;
  private readonly selectAnyThread: Statement<[string, string], number>;
  private readonly selectThreads: Statement<Key, Stamp>;
  private readonly selectAnyAbove: Statement<[...Key, ...Key], number>;

  constructor(
    db: Database,
    private readonly log: EventLog,
  ) {
    const inChannel = 'WHERE user = ? AND channel = ?';
    const inThread = 'FROM thread_markers WHERE user = ? AND thread = ?';
    this.insert = db.prepare('INSERT INTO read_markers VALUES (?, ?, ?)');
    this.delete = db.prepare(`DELETE FROM read_markers ${inChannel} AND stamp = ?`);
    this.select = column(db, `SELECT stamp FROM read_markers ${inChannel}`);
    this.insertInThread = db.prepare('INSERT INTO thread_markers VALUES (?, ?, ?, ?)');
    this.deleteInThread = db.prepare(`DELETE ${inThread} AND stamp = ?`);
    this.selectInThread = column(db, `SELECT stamp ${inThread}`);
    this.selectAnyThread = column(db, `SELECT 1 FROM thread_markers ${inChannel}`);
    this.selectThreads = column(db, `SELECT thread FROM thread_markers ${inChannel} AND stamp > ?`);
    this.selectAnyAbove = column(
      db,
      `SELECT 1 FROM read_markers ${inChannel} AND stamp > ?
       UNION ALL SELECT 1 FROM thread_markers ${inChannel} AND stamp > ?`,
    );
  }

  apply({ stamp, kind, body }: Marker): void {
    const { user, channel, replaces } = body;
    for (const replaced of replaces) {
      this.delete.run(user, channel, replaced);
      if (kind === 'read.thread') this.deleteInThread.run(user, body.thread, replaced);
    }
    if (kind === 'read.thread') this.insertInThread.run(user, body.thread, stamp, channel);
    else this.insert.run(user, channel, stamp);
  }

  /** The channel's own markers, and its unread marks. */
  of(user: string, channel: string): Marker[] {
    return this.read(this.select.all(user, channel));
  }

  /** `posts` are all that are one message with the thread's first. */
  ofThread(user: string, posts: readonly Stamp[]): Marker[] {
    return this.read(posts.flatMap((post) => this.selectInThread.all(user, post)));
  }

  hasThreadMarkers(user: string, channel: string): boolean {
    return this.selectAnyThread.get(user, channel) !== undefined;
  }

  /** Of the channel, or of any thread in it. */
  hasAnyAbove(...key: Key): boolean {
    return this.selectAnyAbove.get(...key, ...key) !== undefined;
  }

  /** The threads whose markers may cover something above the stamp. */
  threadsMarkedAbove(user: string, channel: string, stamp: Stamp): Stamp[] {
    return this.selectThreads.all(user, channel, stamp);
  }

  /** A marker follows its heads, so one whose heads are missing was not written by Causeway. */
  private read(stamps: readonly Stamp[]): Marker[] {
    return stamps
      .flatMap((stamp) => (decode(ATTENTION_BODIES, this.log.get(stamp)) as Marker) ?? [])
      .filter(({ kind, body }) => kind === 'unread' || covers(this.log.vector, body.heads));
  }
}
