import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  statfsSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import type { DiskUse } from '../../shared/protocol/replicas.ts';
import { causeOf, codeOf } from './system-errors.ts';

export const OWNER_ONLY = 0o600;
const OWNER_ONLY_FOLDER = 0o700;

export const databasePath = (dataDir: string): string => join(dataDir, 'causeway.db');
export const filesPath = (dataDir: string): string => join(dataDir, 'files');
export const lockPath = (dataDir: string): string => join(dataDir, 'causeway.lock');
export const operatorAccessPath = (dataDir: string): string => join(dataDir, 'operator.json');

export function hasWorkspace(dataDir: string): boolean {
  return existsSync(databasePath(dataDir));
}

/** Undefined if the disk does not say, which is no reason to keep quiet about everything else. */
export function diskUseOf(dataDir: string): DiskUse | undefined {
  try {
    const { bsize, blocks, bavail } = statfsSync(dataDir);
    const sizeOf = (suffix: string): number =>
      statSync(databasePath(dataDir) + suffix, { throwIfNoEntry: false })?.size ?? 0;
    const databaseBytes = sizeOf('') + sizeOf('-wal');
    return { databaseBytes, freeBytes: bavail * bsize, totalBytes: blocks * bsize };
  } catch {
    return undefined;
  }
}

export function requireWorkspace(dataDir: string): void {
  if (hasWorkspace(dataDir)) return;
  throw new Error(
    `There is no workspace in ${resolve(dataDir)}. Check --data, or start one with "causeway serve".`,
  );
}

export function createDataFolder(dataDir: string): void {
  try {
    mkdirSync(dataDir, { recursive: true, mode: OWNER_ONLY_FOLDER });
  } catch (error) {
    const cause = codeOf(error) === 'EEXIST' ? 'it is a file' : causeOf(error);
    throw new Error(`Cannot use ${resolve(dataDir)} as a data folder: ${cause}.`, { cause: error });
  }
  try {
    // A folder that holds other things, such as /tmp or a home, is not ours to close.
    if (readdirSync(dataDir).length === 0) chmodSync(dataDir, OWNER_ONLY_FOLDER);
  } catch (error) {
    // A mounted volume may belong to someone else. The files in it are private all the same.
    if (codeOf(error) !== 'EPERM') throw error;
  }
}

/**
 * Never opens a file that exists: closing any descriptor of a file drops every POSIX lock that
 * this process has on it, SQLite's included.
 */
export function ensurePrivateFile(path: string): void {
  if (!existsSync(path)) return writeFileSync(path, '', { flag: 'a', mode: OWNER_ONLY });
  try {
    chmodSync(path, OWNER_ONLY);
  } catch (error) {
    if (codeOf(error) !== 'EPERM' || statSync(path).uid === process.geteuid?.()) throw error;
    throw new Error(`${resolve(path)} belongs to another user, not to the one who runs Causeway`, {
      cause: error,
    });
  }
}
