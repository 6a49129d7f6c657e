import type { Database, Statement } from 'better-sqlite3';
import { column } from './column.ts';

/** A number that changes in the same transaction as the work that it describes. It starts at 0. */
export class Progress {
  private readonly select: Statement<[string], number>;
  private readonly upsert: Statement<[string, number]>;

  constructor(
    db: Database,
    private readonly name: string,
  ) {
    this.select = column(db, 'SELECT value FROM chat_progress WHERE name = ?');
    this.upsert = db.prepare('INSERT OR REPLACE INTO chat_progress VALUES (?, ?)');
  }

  get(): number {
    return this.select.get(this.name) ?? 0;
  }

  set(value: number): void {
    this.upsert.run(this.name, value);
  }
}
