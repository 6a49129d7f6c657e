import { getSystemErrorMap } from 'node:util';

/** Node's or SQLite's name for an error, such as `ENOENT` or `SQLITE_BUSY`. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

/** "permission denied" for "EACCES: permission denied, open '…'", to end a sentence of ours. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const errno = 'errno' in error ? Number(error.errno) : 0;
  return getSystemErrorMap().get(errno)?.[1] ?? error.message;
}
