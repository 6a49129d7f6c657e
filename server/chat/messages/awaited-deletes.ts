import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { column } from '../core/column.ts';

/** The messages that came here already erased, and whose `delete` event has not come yet. */
export class AwaitedDeletes {
  private readonly insert: Statement<[Stamp]>;
  private readonly delete: Statement<[Stamp]>;
  private readonly select: Statement<[], Stamp>;

  constructor(db: Database) {
    this.insert = db.prepare('INSERT OR IGNORE INTO awaited_deletes VALUES (?)');
    this.delete = db.prepare('DELETE FROM awaited_deletes WHERE post = ?');
    this.select = column(db, 'SELECT post FROM awaited_deletes ORDER BY post');
  }

  add(post: Stamp): void {
    this.insert.run(post);
  }

  remove(posts: readonly Stamp[]): void {
    for (const post of posts) this.delete.run(post);
  }

  all(): Stamp[] {
    return this.select.all();
  }
}
