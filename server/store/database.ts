import Sqlite from 'better-sqlite3';
import { watchForCorruption } from './corruption.ts';
import { migrate, pendingMigrations } from './migrations.ts';

export type Database = Sqlite.Database;

/** 16 MB, four times SQLite's default. More gains little, and makes each checkpoint a stall. */
const CHECKPOINT_PAGES = 4000;

export function openDatabase(path: string): Database {
  const db = new Sqlite(path);
  try {
    // First, so that a file which we refuse is left untouched.
    const migrations = pendingMigrations(db);
    db.pragma('journal_mode = WAL');
    // better-sqlite3 is built to use NORMAL under WAL, which can lose a commit to a power cut.
    db.pragma('synchronous = FULL');
    // Without this, an fsync on macOS leaves the commit in the drive's cache.
    db.pragma('fullfsync = ON');
    // A page that many commits rewrite is then copied to the file once for all of them.
    db.pragma(`wal_autocheckpoint = ${CHECKPOINT_PAGES}`);
    // Erased text must not linger in free pages.
    db.pragma('secure_delete = ON');
    migrate(db, migrations);
    // A migration may leave a write-ahead log as large as the file.
    if (migrations.length > 0) db.pragma('wal_checkpoint(TRUNCATE)');
    watchForCorruption(db);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Empties the write-ahead log, which may hold old copies of erased text. */
export function closeDatabase(db: Database): void {
  try {
    db.pragma('wal_checkpoint(TRUNCATE)');
  } finally {
    db.close();
  }
}

export function isStorageError(error: unknown): boolean {
  return error instanceof Sqlite.SqliteError;
}
