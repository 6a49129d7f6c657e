import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Heads } from '../../shared/time/heads.ts';
import type { Origin, Stamp } from '../../shared/time/stamp.ts';
import type { ReadonlyVector } from '../../shared/time/vector.ts';

/** What replication reads of storage. It never writes: it hands events to its caller to store. */
export interface StoredLog {
  /** A live view, not a copy. */
  readonly vector: ReadonlyVector;
  readonly count: number;
  /** `wanted` has a stand-in for each event of which a peer's copy is needed. */
  readonly damage: { readonly wanted: ReadonlyMap<Stamp, { readonly event: LogEvent }> };
  at(origin: Origin, seq: number): LogEvent | undefined;
  headsExcept(origin: Origin): Heads;
  highestStamp(): Stamp | undefined;
  missingFrom(have: ReadonlyVector, limit: number, maxChars: number): LogEvent[];
}
