import Sqlite from 'better-sqlite3';
import { tmpdir } from 'node:os';
import { openDatabase, type Database } from '../store/database.ts';
import { Meta } from '../store/meta.ts';
import { pendingMigrations } from '../store/migrations.ts';
import { databasePath, requireWorkspace } from '../runtime/data-folder.ts';
import { discardForeignWal, explainOpenFailure } from '../runtime/folder-database.ts';
import { claimFolder } from '../runtime/folder-lock.ts';
import { META } from '../runtime/meta-names.ts';
import { withScratch } from './output-file.ts';

export interface FolderSnapshot {
  readonly db: Database;
  readonly workspaceKey: string;
  /** Written by an earlier version, and not yet migrated. */
  readonly isOutdated: boolean;
}

/** Reads a folder as it stands at one moment, while its replica, if it is serving, writes on. */
export async function withSnapshot<T>(
  dataDir: string,
  read: (snapshot: FolderSnapshot) => T | Promise<T>,
): Promise<T> {
  requireWorkspace(dataDir);
  const claim = await claimFolder(dataDir);
  let db: Database | undefined;
  try {
    if ('lock' in claim) discardForeignWal(dataDir);
    db = new Sqlite(databasePath(dataDir), { readonly: true });
    return await read(begin(db, dataDir));
  } finally {
    db?.close();
    if ('lock' in claim) claim.lock.release();
  }
}

/** Reading never changes a folder, so one from an earlier version is migrated in a copy. */
export async function inPresentFormat<T>(
  { db, isOutdated }: FolderSnapshot,
  read: (db: Database) => T | Promise<T>,
): Promise<T> {
  if (!isOutdated) return read(db);
  return withScratch(tmpdir(), async (folder) => {
    await db.backup(databasePath(folder));
    const copy = openDatabase(databasePath(folder));
    try {
      return await read(copy);
    } finally {
      copy.close();
    }
  });
}

function begin(db: Database, dataDir: string): FolderSnapshot {
  try {
    db.exec('BEGIN');
    const isOutdated = pendingMigrations(db).length > 0;
    const workspaceKey = new Meta(db).get(META.workspaceKey);
    if (workspaceKey === undefined) throw new Error(`${db.name} has no workspace key.`);
    return { db, workspaceKey, isOutdated };
  } catch (error) {
    throw explainOpenFailure(error, dataDir);
  }
}
