import { randomBytes } from 'node:crypto';
import { existsSync, realpathSync, statSync } from 'node:fs';
import { open, rename, rm } from 'node:fs/promises';
import type { Database } from '../store/database.ts';
import { OWNER_ONLY } from '../runtime/data-folder.ts';
import { causeOf } from '../runtime/system-errors.ts';

/**
 * Writes a private copy of what is in `source`. The file takes its name only once it is whole and
 * on disk, so a failure never costs the good one that was there before.
 */
export async function writeOutputFile(
  source: Database,
  file: string,
  fill: (path: string) => Promise<void>,
): Promise<void> {
  try {
    const target = existsSync(file) ? replaceable(realpathSync(file), source) : file;
    const partial = `${target}.${randomBytes(4).toString('hex')}.partial`;
    const handle = await open(partial, 'wx', OWNER_ONLY);
    try {
      await fill(partial);
      await handle.sync();
      await rename(partial, target);
    } finally {
      await handle.close();
      await rm(partial, { force: true });
    }
  } catch (error) {
    throw new Error(`Cannot write ${file}: ${causeOf(error)}.`, { cause: error });
  }
}

function replaceable(path: string, source: Database): string {
  if (!statSync(path).isFile()) throw new Error('it exists and is not a file');
  const inUse = ['', '-wal', '-shm'].map((suffix) => realpathSync(source.name) + suffix);
  if (inUse.includes(path)) throw new Error("it is the replica's own database");
  return path;
}
