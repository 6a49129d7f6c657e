import type { Database } from 'better-sqlite3';
import { Sql } from '../../store/sql.ts';

/** A number that changes in the same transaction as the work that it describes. It starts at 0. */
export class SavedNumber {
  private readonly sql: Sql;

  constructor(
    db: Database,
    private readonly name: string,
  ) {
    this.sql = new Sql(db);
  }

  get(): number {
    return this.sql.value('SELECT value FROM chat_progress WHERE name = ?', this.name) ?? 0;
  }

  set(value: number): void {
    this.sql.run('INSERT OR REPLACE INTO chat_progress VALUES (?, ?)', this.name, value);
  }
}
