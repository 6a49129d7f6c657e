import type { Database, Statement } from 'better-sqlite3';
import { column } from './column.ts';

type Name =
  /** The version of the rules by which the tables were derived. */
  | 'rules'
  /** The position up to which `post_keys` is complete. */
  | 'keys'
  /** The position up to which `search` is complete. */
  | 'search'
  /** 1 while erased text may linger in the file. */
  | 'purge';

/** Numbers that change in the same transaction as the work that they describe. */
export class Progress {
  private readonly select: Statement<[Name], number>;
  private readonly upsert: Statement<[Name, number]>;

  constructor(db: Database) {
    this.select = column(db, 'SELECT value FROM chat_progress WHERE name = ?');
    this.upsert = db.prepare('INSERT OR REPLACE INTO chat_progress VALUES (?, ?)');
  }

  get(name: Name): number {
    return this.select.get(name) ?? 0;
  }

  set(name: Name, value: number): void {
    this.upsert.run(name, value);
  }
}
