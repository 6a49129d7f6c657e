import Sqlite from 'better-sqlite3';
import { existsSync } from 'node:fs';
import { BlobStore } from '../blobs/blob-store.ts';
import { FolderDisk } from '../blobs/folder-disk.ts';
import type { Chunks } from '../blobs/incoming.ts';
import { type Hash, hashOfList } from '../blobs/pieces.ts';
import { isCorruption, untilCorrupt } from '../store/corruption.ts';
import { type Database, isStorageError } from '../store/database.ts';
import { databasePath, filesPath } from './data-folder.ts';
import { discardForeignWal, hasTable, peek } from './folder-database.ts';
import { causeOf } from './system-errors.ts';

/** The files in a backup, in a table that no database in use has. */
export class PackedFiles {
  private constructor(private readonly db: Database) {}

  static in(db: Database): PackedFiles | undefined {
    return hasTable(db, 'packed_files') ? new PackedFiles(db) : undefined;
  }

  static create(db: Database): PackedFiles {
    db.exec(`
      CREATE TABLE IF NOT EXISTS packed_files (
        hash TEXT NOT NULL, piece INTEGER NOT NULL, bytes BLOB NOT NULL, UNIQUE (hash, piece)
      ) STRICT`);
    return new PackedFiles(db);
  }

  hashes(): Hash[] {
    return this.db.prepare<[], Hash>('SELECT hash FROM packed_files WHERE piece = 0').pluck().all();
  }

  has(hash: Hash): boolean {
    return this.db.prepare('SELECT 1 FROM packed_files WHERE hash = ?').get(hash) !== undefined;
  }

  *read(hash: Hash): Generator<Buffer> {
    const select = this.db
      .prepare<[Hash, number], Buffer>(
        'SELECT bytes FROM packed_files WHERE hash = ? AND piece = ?',
      )
      .pluck();
    for (let index = 0, piece; (piece = select.get(hash, index)); index++) yield piece;
  }

  /** If `pieces` throws, nothing of the file is kept. */
  async add(hash: Hash, pieces: Chunks): Promise<void> {
    const insert = this.db.prepare('INSERT INTO packed_files VALUES (?, ?, ?)');
    let index = 0;
    try {
      for await (const piece of pieces) insert.run(hash, index++, piece);
      if (index === 0) insert.run(hash, 0, Buffer.alloc(0));
    } catch (error) {
      if (!isStorageError(error)) {
        this.db.prepare('DELETE FROM packed_files WHERE hash = ?').run(hash);
      }
      throw error;
    }
  }
}

/**
 * Moves the files of a restored backup out of its database. The table goes last, so whatever stops
 * this, the next start does it again. The caller owes the folder's lock.
 */
export async function unpackFiles(
  dataDir: string,
  notify: (message: string) => void,
): Promise<void> {
  const path = databasePath(dataDir);
  if (!existsSync(path)) return;
  discardForeignWal(dataDir, notify);
  if (!isPacked(path)) return;
  const db = new Sqlite(path);
  try {
    const damaged = await copyOut(db, dataDir);
    // Without the vacuum, the pages that held them would keep them past their deletion.
    db.exec('PRAGMA secure_delete = ON; DROP TABLE packed_files; VACUUM');
    const lacking = damaged > 0 ? `. ${damaged} were damaged, and will be fetched from peers` : '';
    notify(`Restored the files of a backup${lacking}`);
  } catch (cause) {
    throw new Error(`Cannot restore the files in ${path}: ${causeOf(cause)}.`, { cause });
  } finally {
    db.close();
  }
}

/** For a repair, whose new file has only the log. The caller owes the folder's lock. */
export async function rescueFiles(dataDir: string): Promise<void> {
  const path = databasePath(dataDir);
  if (!isPacked(path)) return;
  const db = new Sqlite(path, { readonly: true });
  try {
    await copyOut(db, dataDir);
  } catch (error) {
    if (!isCorruption(error)) throw error;
  } finally {
    db.close();
  }
}

/** Returns how many files were damaged, and so left out. */
async function copyOut(db: Database, dataDir: string): Promise<number> {
  const packed = PackedFiles.in(db);
  const store = new BlobStore(new FolderDisk(filesPath(dataDir)), 'restore');
  await store.removeAbandoned();
  let damaged = 0;
  if (!packed) return damaged;
  for (const hash of packed.hashes()) {
    await store.receive(async (incoming) => {
      await incoming.fill(untilCorrupt(() => packed.read(hash)));
      const list = await store.listOf(incoming.path);
      if (hashOfList(list) === hash) await store.admit(incoming, list);
      else damaged++;
    });
  }
  return damaged;
}

function isPacked(path: string): boolean {
  return peek(path, (db) => PackedFiles.in(db) !== undefined);
}
