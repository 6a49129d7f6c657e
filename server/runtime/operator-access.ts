import { readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { z } from 'zod';
import { lockPath, operatorAccessPath, OWNER_ONLY } from './data-folder.ts';

const operatorAccessSchema = z.object({
  url: z.string(),
  /** Acts as the operator, for this run only. */
  token: z.string(),
  /** The workspace's fingerprint. */
  workspace: z.string(),
  /** The SHA-256 fingerprint of the certificate, when the replica serves HTTPS. */
  certificate: z.string().optional(),
  pid: z.int(),
  /** Differs in a copy of the folder, so a copy never leads to the original's replica. */
  lockFile: z.string(),
});

/** How whoever can read the data folder reaches the replica that is serving it. */
export type OperatorAccess = z.infer<typeof operatorAccessSchema>;

function identifyLockFile(dataDir: string): string {
  const { dev, ino } = statSync(lockPath(dataDir), { bigint: true });
  return `${dev}:${ino}`;
}

export function offerOperatorAccess(
  dataDir: string,
  offer: Omit<OperatorAccess, 'pid' | 'lockFile'>,
): void {
  const path = operatorAccessPath(dataDir);
  const access: OperatorAccess = {
    ...offer,
    pid: process.pid,
    lockFile: identifyLockFile(dataDir),
  };
  writeFileSync(`${path}.partial`, JSON.stringify(access), { mode: OWNER_ONLY });
  renameSync(`${path}.partial`, path);
}

export function withdrawOperatorAccess(dataDir: string): void {
  rmSync(operatorAccessPath(dataDir), { force: true });
}

/** Absent while the folder's holder is a command, or a replica that is starting or stopping. */
export function readOperatorAccess(dataDir: string): OperatorAccess | undefined {
  try {
    const text = readFileSync(operatorAccessPath(dataDir), 'utf8');
    const access = operatorAccessSchema.parse(JSON.parse(text));
    return access.lockFile === identifyLockFile(dataDir) ? access : undefined;
  } catch {
    return undefined;
  }
}
