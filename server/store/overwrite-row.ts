import type { Database } from 'better-sqlite3';
import { EVENT_COLUMNS, type EventRow } from './event-row.ts';

/** Writes every column of an event's row again. Returns whether its checksum stayed the same. */
export function overwriteRow(
  db: Database,
  position: number,
  row: EventRow,
  originId: number,
): boolean {
  const before = db.prepare('SELECT checksum FROM events WHERE rowid = ?').pluck().get(position);
  const columns = [...EVENT_COLUMNS, 'origin'].map((column) => `${column} = ?`).join();
  const update = db.prepare(`UPDATE events SET ${columns} WHERE rowid = ?`);
  // If the damage is in an indexed column, the index has no entry for what the row says now.
  // SQLite overlooks that only while the schema is writable.
  db.unsafeMode(true);
  try {
    db.pragma('writable_schema = ON');
    update.run(...row, originId, position);
  } finally {
    db.pragma('writable_schema = OFF');
    db.unsafeMode(false);
  }
  return before === row.at(-1);
}
