import type { Database } from './database.ts';

/** Facts about this replica that are not events, and so never reach another. */
export class Meta {
  constructor(private readonly db: Database) {}

  get(name: string): string | undefined {
    return this.db
      .prepare<[string], string>('SELECT value FROM meta WHERE name = ?')
      .pluck()
      .get(name);
  }

  set(name: string, value: string): void {
    this.db.prepare('INSERT OR REPLACE INTO meta (name, value) VALUES (?, ?)').run(name, value);
  }
}
