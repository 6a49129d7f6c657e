import Sqlite from 'better-sqlite3';
import type { Database } from '../store/database.ts';
import { seal } from '../runtime/folder-database.ts';
import { writeOutputFile } from './output-file.ts';

/** Copies a replica into one file. `db` is the writer's connection, or is holding a snapshot. */
export function backUp(db: Database, file: string): Promise<void> {
  return writeOutputFile(db, file, async (path) => {
    await db.backup(path);
    const copy = new Sqlite(path);
    try {
      seal(copy);
    } finally {
      copy.close();
    }
  });
}
