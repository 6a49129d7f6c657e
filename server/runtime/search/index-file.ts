import { rmSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { IndexKeeper, type IndexStorage } from '../../chat/search/index-keeper.ts';
import { MessageSource } from '../../chat/search/message-source.ts';
import type { Database } from '../../store/database.ts';
import { ensurePrivateFile } from '../data-folder.ts';

/** About 13,000 short messages. A search may have to wait for one slice. */
export const BATCHES_PER_SLICE = 64;

export const indexPath = (dataDir: string): string => join(dataDir, 'search.db');

export function indexFile(dataDir: string): IndexStorage {
  const path = indexPath(dataDir);
  return {
    open() {
      ensurePrivateFile(path);
      const db = new Sqlite(path);
      try {
        db.pragma('journal_mode = WAL');
        // A power cut may undo the last slices, which are then read from the log again.
        db.pragma('synchronous = NORMAL');
        db.pragma('secure_delete = ON');
        db.pragma('cache_size = -2000');
        return db;
      } catch (error) {
        db.close();
        throw error;
      }
    },
    remove() {
      for (const suffix of ['-shm', '-wal', '']) rmSync(path + suffix, { force: true });
    },
  };
}

/** `db` is a connection to the folder's own database. */
export function keepIndexFile(dataDir: string, db: Database): IndexKeeper {
  return new IndexKeeper(indexFile(dataDir), new MessageSource(db), BATCHES_PER_SLICE);
}
