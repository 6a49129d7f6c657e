import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { open, readdir, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { onExit } from 'signal-exit';
import type { Database } from '../store/database.ts';
import { OWNER_ONLY } from '../runtime/data-folder.ts';
import { causeOf, codeOf } from '../runtime/system-errors.ts';

const SCRATCH = /^causeway-(\d+)-[0-9a-f]{8}\.partial$/;
/** What earlier versions left after the name of a backup or an export. */
const RELEASED_PARTIAL = /\.[0-9a-f]{8}\.partial(-journal|-wal|-shm)?$/;
const REMOVE_ALL = { recursive: true, force: true };

/** In a container, the process that was killed may have had the ID that this one has. */
const ownScratch = new Set<string>();

/**
 * Lends a private folder for a copy that may hold the workspace key. It goes when the work ends or
 * is interrupted. After a kill, the next that is made in the same place removes it.
 */
export async function withScratch<T>(
  parent: string,
  work: (folder: string) => Promise<T>,
): Promise<T> {
  await removeIn(parent, isAbandoned);
  const name = `causeway-${process.pid}-${randomBytes(4).toString('hex')}.partial`;
  const folder = join(parent, name);
  const forget = onExit(() => rmSync(folder, REMOVE_ALL));
  ownScratch.add(name);
  try {
    mkdirSync(folder, { mode: 0o700 });
    return await work(folder);
  } finally {
    await rm(folder, REMOVE_ALL);
    ownScratch.delete(name);
    forget();
  }
}

function isAbandoned(name: string): boolean {
  const owner = Number(SCRATCH.exec(name)?.[1]);
  if (!owner || ownScratch.has(name)) return false;
  try {
    process.kill(owner, 0);
    return owner === process.pid;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

/** What cannot be listed or removed is someone else's. */
async function removeIn(folder: string, isLeftOver: (name: string) => boolean): Promise<void> {
  const names = await readdir(folder).catch(() => []);
  await Promise.allSettled(
    names.filter(isLeftOver).map((name) => rm(join(folder, name), REMOVE_ALL)),
  );
}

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
    const [parent, name] = [dirname(target), basename(target)];
    await removeIn(parent, (it) => it !== name && it.replace(RELEASED_PARTIAL, '') === name);
    await withScratch(parent, async (folder) => {
      const partial = join(folder, name);
      const handle = await open(partial, 'wx', OWNER_ONLY);
      try {
        await fill(partial);
        await handle.sync();
        await rename(partial, target);
      } finally {
        await handle.close();
      }
    });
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
