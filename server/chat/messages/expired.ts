import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { column } from '../core/column.ts';

/**
 * The messages that retention has erased. They have no row in history, but for the first message
 * of a thread that still has replies.
 */
export class ExpiredMessages {
  private readonly upsert: Statement<[Stamp, thread: Stamp | null]>;
  private readonly delete: Statement<[Stamp]>;
  private readonly selectRoot: Statement<[Stamp], Stamp>;
  private readonly selectReplies: Statement<[root: Stamp], Stamp>;

  constructor(db: Database) {
    this.upsert = db.prepare('INSERT OR REPLACE INTO expired VALUES (?, ?)');
    this.delete = db.prepare('DELETE FROM expired WHERE stamp = ?');
    this.selectRoot = column(db, 'SELECT coalesce(thread, stamp) FROM expired WHERE stamp = ?');
    this.selectReplies = column(db, 'SELECT stamp FROM expired WHERE thread = ?');
  }

  set(id: Stamp, thread?: Stamp): void {
    this.upsert.run(id, thread ?? null);
  }

  /** For an ID that has become an alias. Returns whether it had expired. */
  remove(id: Stamp): boolean {
    return this.delete.run(id).changes > 0;
  }

  has(id: Stamp): boolean {
    return this.rootOf(id) !== undefined;
  }

  /** The first message of its thread, which may be itself. Undefined unless it has expired. */
  rootOf(id: Stamp): Stamp | undefined {
    return this.selectRoot.get(id);
  }

  repliesTo(root: Stamp): Stamp[] {
    return this.selectReplies.all(root);
  }
}
