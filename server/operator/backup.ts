import Sqlite from 'better-sqlite3';
import { dirname } from 'node:path';
import { DamagedBlob } from '../blobs/blob-store.ts';
import { seal } from '../runtime/folder-database.ts';
import { PackedFiles } from '../runtime/packed-files.ts';
import type { Database } from '../store/database.ts';
import { type FileTally, FolderFiles } from './folder-files.ts';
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

/** Puts in a copy of a folder's database the files that it uses. With none, it is left as it is. */
async function packFiles(copy: Database, dataDir: string): Promise<FileTally> {
  const files = new FolderFiles(copy, dataDir);
  const blobs = files.inUse();
  if (blobs.length === 0) return { copied: 0, lacking: 0 };
  const packed = PackedFiles.create(copy);
  let lacking = 0;
  copy.exec('BEGIN');
  for (const blob of blobs.filter(({ hash }) => !packed.has(hash))) {
    await packed.add(blob.hash, files.read(blob)).catch((error: unknown) => {
      if (!(error instanceof DamagedBlob)) throw error;
      lacking++;
    });
  }
  copy.exec('COMMIT');
  return { copied: blobs.length - lacking, lacking };
}
