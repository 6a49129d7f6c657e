import Sqlite from 'better-sqlite3';
import { closeSync, existsSync, openSync, readSync, rmSync } from 'node:fs';
import { isCorruption, unlessCorrupt } from '../store/corruption.ts';
import { closeDatabase, isStorageError, openDatabase, type Database } from '../store/database.ts';
import { pendingMigrations } from '../store/migrations.ts';
import { databasePath, ensurePrivateFile } from './data-folder.ts';
import { causeOf, codeOf } from './system-errors.ts';

/** Where SQLite's header says how the file is journalled: 1 for rollback, 2 for write-ahead. */
const JOURNAL_MODE_OFFSET = 18;
const ROLLBACK_MODE = 1;

/**
 * Marks a database as whole in its one file. Backups and cleanly closed folders are sealed, and a
 * database in use is not, so a write-ahead log beside a sealed file can only be another file's.
 */
export function seal(db: Database): void {
  db.pragma('journal_mode = DELETE');
}

function isSealed(path: string): boolean {
  const file = openSync(path, 'r');
  try {
    const mode = Buffer.alloc(1);
    readSync(file, mode, 0, 1, JOURNAL_MODE_OFFSET);
    return mode[0] === ROLLBACK_MODE;
  } finally {
    closeSync(file);
  }
}

function removeWal(path: string): void {
  for (const suffix of ['-shm', '-wal']) rmSync(path + suffix, { force: true });
}

/**
 * SQLite would replay a killed replica's write-ahead log over a backup that was put in the old
 * file's place, and corrupt it. The caller owes the folder's lock.
 */
export function discardForeignWal(dataDir: string, notify?: (message: string) => void): void {
  const path = databasePath(dataDir);
  if (!existsSync(`${path}-wal`) || !isSealed(path)) return;
  removeWal(path);
  notify?.('Found a restored database, and removed the write-ahead log of the one it replaced');
}

/** SQLite's own messages do not say which file they are about. */
export function explainOpenFailure(error: unknown, dataDir: string): unknown {
  if (!isStorageError(error)) return error;
  const isIoError = String(codeOf(error)).startsWith('SQLITE_IOERR');
  const repair = isCorruption(error) ? ' Run "causeway verify --repair".' : '';
  const hint = isIoError ? ' Is the disk full?' : repair;
  return new Error(`Cannot open ${databasePath(dataDir)}: ${causeOf(error)}.${hint}`, {
    cause: error,
  });
}

/** The caller owes the folder's lock. */
export function openFolderDatabase(dataDir: string, notify: (message: string) => void): Database {
  const path = databasePath(dataDir);
  // SQLite gives the files that it adds the mode of this one.
  ensurePrivateFile(path);
  discardForeignWal(dataDir, notify);
  if (peek(path, (db) => hasTable(db, 'meta') && pendingMigrations(db).length > 0)) {
    notify(
      'Upgrading the database, which may take minutes. Earlier versions cannot open it afterwards',
    );
  }
  return openDatabase(path);
}

/** False if the file cannot be read, or is not ours: that is for whoever opens it to explain. */
export function peek(path: string, holds: (db: Database) => boolean): boolean {
  let db: Database | undefined;
  try {
    db = new Sqlite(path, { readonly: true });
    pendingMigrations(db);
    return holds(db);
  } catch {
    return false;
  } finally {
    db?.close();
  }
}

export function hasTable(db: Database, name: string): boolean {
  return db.prepare('SELECT 1 FROM sqlite_schema WHERE name = ?').get(name) !== undefined;
}

export function closeFolderDatabase(db: Database): void {
  try {
    seal(db);
  } catch (error) {
    // A backup is reading, or the disk is full. An unsealed file opens just as well.
    if (!isStorageError(error)) throw error;
  } finally {
    unlessCorrupt(() => closeDatabase(db));
  }
}

/** The caller owes the folder's lock, and has closed the database. */
export function removeFolderDatabase(dataDir: string): void {
  const path = databasePath(dataDir);
  removeWal(path);
  rmSync(path, { force: true });
}
