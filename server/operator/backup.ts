import Sqlite from 'better-sqlite3';
import { dirname } from 'node:path';
import type { Database } from '../store/database.ts';
import { seal } from '../runtime/folder-database.ts';
import type { FileTally } from './files/folder-files.ts';
import { packFiles } from './files/pack.ts';
import { writeOutputFile } from './output-file.ts';

/** Copies a replica into one file. `db` is the writer's connection, or is holding a snapshot. */
export async function backUp(db: Database, file: string): Promise<FileTally> {
  let tally = { copied: 0, lacking: 0 };
  await writeOutputFile(db, file, async (path) => {
    await db.backup(path);
    const copy = new Sqlite(path);
    try {
      seal(copy);
      tally = await packFiles(copy, dirname(db.name));
    } finally {
      copy.close();
    }
  });
  return tally;
}
