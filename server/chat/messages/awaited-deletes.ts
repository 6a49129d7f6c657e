import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { column } from '../core/column.ts';

const NO_LIMIT = -1;

/** The messages that came here already erased, and whose `delete` event has not come yet. */
export class AwaitedDeletes {
  /** Grows whenever the list changes. */
  changes = 0;
  private readonly insert: Statement<[Stamp]>;
  private readonly delete: Statement<[Stamp]>;
  private readonly select: Statement<[limit: number], Stamp>;

  constructor(db: Database) {
    this.insert = db.prepare('INSERT OR IGNORE INTO awaited_deletes VALUES (?)');
    this.delete = db.prepare('DELETE FROM awaited_deletes WHERE post = ?');
    this.select = column(db, 'SELECT post FROM awaited_deletes ORDER BY post LIMIT +?');
  }

  add(post: Stamp): void {
    this.changes += this.insert.run(post).changes;
  }

  remove(posts: readonly Stamp[]): void {
    for (const post of posts) this.changes += this.delete.run(post).changes;
  }

  /** The lowest first. */
  all(limit = NO_LIMIT): Stamp[] {
    return this.select.all(limit);
  }
}
