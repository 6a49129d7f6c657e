import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Heads } from '../../shared/time/heads.ts';
import type { Origin, Stamp } from '../../shared/time/stamp.ts';
import type { ReadonlyVector } from '../../shared/time/vector.ts';

/** What replication reads of storage. It never writes: it hands events to its caller to store. */
export interface StoredLog {
  /** A live view, not a copy. */
  readonly vector: ReadonlyVector;
  readonly count: number;
  headsExcept(origin: Origin): Heads;
  highestStamp(): Stamp | undefined;
  missingFrom(have: ReadonlyVector, limit: number, maxChars: number): LogEvent[];
}
