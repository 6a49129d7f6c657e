import { crc32 } from 'node:zlib';
import type { Database } from 'better-sqlite3';
import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Heads } from '../../shared/time/heads.ts';
import type { Stamp } from '../../shared/time/stamp.ts';

type Fields = [Stamp, seq: number, deps: string | null, sentAt: number, kind: string, body: string];

/** An event as it is stored. */
export type EventRow = [...Fields, checksum: number];
export const EVENT_COLUMNS = ['stamp', 'seq', 'deps', 'sent_at', 'kind', 'body', 'checksum'];

/** Signed, so that SQLite keeps it in four bytes. */
export function checksumOf(...[stamp, seq, deps, sentAt, kind, body]: Fields): number {
  return crc32(`${stamp} ${seq} ${deps} ${sentAt} ${kind} ${body}`) | 0;
}

/** Gives SQL the function `event_checksum`, for files that were written without one. */
export function defineChecksum(db: Database): void {
  db.function('event_checksum', { deterministic: true, varargs: true }, checksumOf);
}

export function toRow(event: LogEvent): EventRow {
  const { stamp, seq, sentAt } = event;
  const deps = Object.keys(event.deps).length > 0 ? JSON.stringify(event.deps) : null;
  // Half of a surrogate pair would not be read back as it was written, and so would look damaged.
  const kind = event.kind.toWellFormed();
  const body = event.body.toWellFormed();
  return [stamp, seq, deps, sentAt, kind, body, checksumOf(stamp, seq, deps, sentAt, kind, body)];
}

/** Undefined if the row is damaged. */
export function toEvent(row: EventRow): LogEvent | undefined {
  const [stamp, seq, deps, sentAt, kind, body, checksum] = row;
  // One bit turns text into a blob of the same bytes, which the checksum cannot tell apart.
  const isText = typeof stamp === 'string' && typeof kind === 'string' && typeof body === 'string';
  if (!isText || checksum !== checksumOf(stamp, seq, deps, sentAt, kind, body)) return undefined;
  return { stamp, seq, deps: deps === null ? {} : (JSON.parse(deps) as Heads), sentAt, kind, body };
}
