import type { Database, Statement } from 'better-sqlite3';
import type { InboxReason } from '../../../shared/protocol/attention.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { column } from '../core/column.ts';
import { ABOVE_ALL, BELOW_ALL } from '../core/view.ts';
import { EVERYONE } from '../messages/history-table.ts';
import type { MessageRow } from './message-rows.ts';

export interface InboxRow extends MessageRow {
  readonly channel: string;
  readonly reason: InboxReason;
  /** 0 if it is known to be read. */
  readonly pending?: number;
}

export interface InboxScope {
  /** Only the rows that may be unread. */
  readonly pending?: boolean;
  /** Only with `pending`. */
  readonly channel?: string;
  /** Only the replies in this thread. Not with `pending`. */
  readonly thread?: Stamp;
  readonly from?: Stamp;
  readonly before?: Stamp;
}

type Page = [user: string, from: Stamp, before: Stamp, limit: number];

const MAX_PAGE_ROWS = 256;

/**
 * Whom each message is addressed to. A row is `pending` until it is found to be read, so `pending`
 * only spares work: whether a message is unread is always decided from the markers.
 */
export class InboxTable {
  private readonly upsert: Statement<[InboxRow & { user: string }]>;
  private readonly insertReply: Statement<[InboxRow & { user: string }]>;
  private readonly delete: Statement<[Stamp, string]>;
  private readonly deleteReplies: Statement<[user: string, thread: Stamp, upTo: Stamp]>;
  private readonly selectUsers: Statement<[Stamp], [string, InboxReason]>;
  private readonly selectReason: Statement<[Stamp, string], InboxReason>;
  private readonly selectHas: Statement<[Stamp, string], number>;
  private readonly selectAll: Statement<Page, InboxRow>;
  private readonly selectPending: Statement<Page, InboxRow>;
  private readonly selectPendingIn: Statement<[channel: string, ...Page], InboxRow>;
  private readonly selectInThread: Statement<[thread: Stamp, ...Page], InboxRow>;
  private readonly selectNextCalled: Statement<[string], string | null>;
  private readonly clearPending: Statement<[Stamp, string]>;
  private readonly setPending: Statement<[string, string, Stamp]>;

  constructor(db: Database) {
    const insert = `INSERT INTO inbox
      VALUES (:stamp, :user, :seq, :channel, :author, :thread, :reason, 1) ON CONFLICT DO`;
    const row = 'stamp, seq, channel, author, thread, reason, pending';
    const page = (index: string, where: string): string => `
      SELECT ${row} FROM inbox INDEXED BY ${index}
      WHERE ${where} user = ? AND stamp >= ? AND stamp < ? ORDER BY stamp DESC LIMIT +?`;
    this.upsert = db.prepare(`${insert} UPDATE
      SET reason = :reason, thread = :thread, pending = pending OR thread IS NOT :thread`);
    this.insertReply = db.prepare(`${insert} NOTHING`);
    this.delete = db.prepare('DELETE FROM inbox WHERE stamp = ? AND user = ?');
    this.deleteReplies = db.prepare(
      `DELETE FROM inbox WHERE user = ? AND reason = 'reply'
       AND stamp IN (SELECT stamp FROM history WHERE thread = ? AND stamp <= ?)`,
    );
    this.selectUsers = db
      .prepare<[Stamp], [string, InboxReason]>('SELECT user, reason FROM inbox WHERE stamp = ?')
      .raw();
    this.selectReason = column(db, 'SELECT reason FROM inbox WHERE stamp = ? AND user = ?');
    this.selectHas = column(
      db,
      `SELECT 1 FROM inbox WHERE stamp = ? AND user IN (?, '${EVERYONE}')`,
    );
    this.selectAll = db.prepare(page('inbox_by_user', ''));
    this.selectPending = db.prepare(page('inbox_pending', 'pending AND'));
    this.selectPendingIn = db.prepare(
      page('inbox_pending_by_channel', 'pending AND channel = ? AND'),
    );
    this.selectInThread = db.prepare(`
      SELECT ${row} FROM (SELECT stamp AS reply FROM history WHERE thread = ?)
      CROSS JOIN inbox ON stamp = reply
      WHERE user = ? AND reply >= ? AND reply < ? ORDER BY reply DESC LIMIT +?`);
    this.selectNextCalled = column(
      db,
      `SELECT min(channel) FROM inbox INDEXED BY inbox_pending_by_channel
       WHERE pending AND user = '${EVERYONE}' AND channel > ?`,
    );
    this.clearPending = db.prepare('UPDATE inbox SET pending = 0 WHERE stamp = ? AND user = ?');
    this.setPending = db.prepare(`UPDATE inbox INDEXED BY inbox_by_user SET pending = 1
      WHERE user = ? AND channel = ? AND stamp >= ? AND NOT pending`);
  }

  put(row: InboxRow, user: string): void {
    this.upsert.run({ user, ...row });
  }

  /** Any other reason that the message has for this user outweighs it. */
  addReply(row: MessageRow, channel: string, user: string): void {
    this.insertReply.run({ channel, reason: 'reply', user, ...row });
  }

  remove(stamp: Stamp, user: string): void {
    this.delete.run(stamp, user);
  }

  removeReplies(user: string, thread: Stamp, upTo: Stamp): void {
    this.deleteReplies.run(user, thread, upTo);
  }

  addressees(stamp: Stamp): Map<string, InboxReason> {
    return new Map(this.selectUsers.all(stamp));
  }

  reasonFor(stamp: Stamp, user: string): InboxReason | undefined {
    return this.selectReason.get(stamp, user);
  }

  /** By name, or as one of everyone. */
  has(stamp: Stamp, user: string): boolean {
    return this.selectHas.get(stamp, user) !== undefined;
  }

  /** Newest first. It holds no statement open, so the caller may write as it reads. */
  *rows(user: string, scope: InboxScope): Generator<InboxRow> {
    const { from = BELOW_ALL } = scope;
    for (let size = 16, before = scope.before ?? ABOVE_ALL; ;) {
      const page = this.page(scope, [user, from, before, size]);
      yield* page;
      if (page.length < size) return;
      before = page.at(-1)?.stamp ?? from;
      size = Math.min(4 * size, MAX_PAGE_ROWS);
    }
  }

  /** The channels in which a message calls on everyone. */
  *calledChannels(): Generator<string> {
    for (let id = this.selectNextCalled.get(''); id; id = this.selectNextCalled.get(id)) yield id;
  }

  noteRead(stamp: Stamp, user: string): void {
    this.clearPending.run(stamp, user);
  }

  noteUnreadFrom(user: string, channel: string, stamp: Stamp): void {
    this.setPending.run(user, channel, stamp);
  }

  private page({ pending, channel, thread }: InboxScope, page: Page): InboxRow[] {
    if (thread !== undefined) return this.selectInThread.all(thread, ...page);
    if (channel !== undefined) return this.selectPendingIn.all(channel, ...page);
    return (pending ? this.selectPending : this.selectAll).all(...page);
  }
}
