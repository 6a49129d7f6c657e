import Sqlite from 'better-sqlite3';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ensurePrivateFile, lockPath } from './data-folder.ts';
import { readOperatorAccess, withdrawOperatorAccess } from './operator-access.ts';
import type { OperatorAccess } from './operator-access.ts';
import { causeOf, codeOf } from './system-errors.ts';

/** Long enough for an operator's command to finish, or for a replica to start or stop. */
const PATIENCE_MS = 15_000;
const RETRY_MS = 25;

export interface FolderLock {
  release(): void;
}

/** Either the folder is now ours, or this is how to reach the replica that has it. */
export type Claim = { lock: FolderLock } | { serving: OperatorAccess };

/** The lock is SQLite's on an empty file, so the system frees it however its holder ends. */
function tryLock(dataDir: string): FolderLock | undefined {
  let file: Sqlite.Database | undefined;
  try {
    ensurePrivateFile(lockPath(dataDir));
    file = new Sqlite(lockPath(dataDir), { timeout: 0 });
    file.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
  } catch (error) {
    file?.close();
    if (codeOf(error) === 'SQLITE_BUSY') return undefined;
    throw new Error(`Cannot lock ${resolve(dataDir)}: ${causeOf(error)}.`, { cause: error });
  }
  // Whatever is there was left by a replica that was killed, or was copied from another folder.
  withdrawOperatorAccess(dataDir);
  const held = file;
  return { release: () => void held.close() };
}

/** Outwaits a holder that is not serving, since that is a command which will soon be done. */
export async function claimFolder(dataDir: string): Promise<Claim> {
  const deadlineMs = performance.now() + PATIENCE_MS;
  while (performance.now() < deadlineMs) {
    const lock = tryLock(dataDir);
    if (lock) return { lock };
    const seen = readOperatorAccess(dataDir);
    await sleep(RETRY_MS);
    // Read twice, because a holder that has just come may not yet have removed a dead run's file.
    if (seen && seen.token === readOperatorAccess(dataDir)?.token) return { serving: seen };
  }
  throw new Error(`The data folder ${resolve(dataDir)} is in use by another causeway command.`);
}

export async function isServing(dataDir: string): Promise<boolean> {
  const claim = await claimFolder(dataDir);
  if ('lock' in claim) claim.lock.release();
  return 'serving' in claim;
}

export async function lockFolder(dataDir: string, advice: string): Promise<FolderLock> {
  const claim = await claimFolder(dataDir);
  if ('lock' in claim) return claim.lock;
  const { url, pid } = claim.serving;
  throw new Error(
    `The data folder ${resolve(dataDir)} is in use by the replica at ${url} (process ${pid}). ${advice}`,
  );
}
