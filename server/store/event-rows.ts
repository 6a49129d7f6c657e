import type { Database, Statement } from 'better-sqlite3';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { ORIGIN_LENGTH, STAMP_LENGTH, type Origin, type Stamp } from '../../shared/time/stamp.ts';
import { DAMAGED_KIND, standIn } from '../replication/stand-ins.ts';
import { isCorruption, unlessCorrupt } from './corruption.ts';
import { EventNames, type EventName } from './event-names.ts';
import { EVENT_COLUMNS, toEvent, type EventRow } from './event-row.ts';

export interface PlacedEvent {
  readonly event: LogEvent;
  readonly position: number;
}

/** Its checksum fails; SQLite cannot reach it; or a repair has left a stand-in in its place. */
export type Harm = 'changed' | 'unreadable' | 'blank';

export interface LogWatcher {
  count(): number;
  /** Called at every read of a damaged event. */
  damaged(position: number, standIn: LogEvent, harm: Harm): void;
}

/**
 * The one way to read events from a connection, on any thread. Each is checked against its
 * checksum. A damaged one is read as a stand-in, which keeps its place and says nothing.
 */
export class EventRows {
  private readonly names: EventNames;
  private readonly byStamp: Statement<[Stamp], EventRow>;
  private readonly byOrigin: Statement<[origin: number, after: number, last: number], EventRow>;
  private readonly byPosition: Statement<[after: number, last: number], EventRow>;
  private readonly atPosition: Statement<[number], EventRow>;
  private readonly positionByStamp: Statement<[Stamp], number>;
  private readonly positionBySeq: Statement<[origin: number, seq: number], number>;
  /** A read that meets a bad page spoils its transaction, so it is not tried a second time. */
  private readonly failedReads = new Set<string | number>();
  private readonly named = new Map<number, LogEvent>();

  constructor(
    private readonly db: Database,
    private readonly watcher?: LogWatcher,
  ) {
    const select = <P extends unknown[]>(where: string): Statement<P, EventRow> =>
      db.prepare<P, EventRow>(`SELECT ${EVENT_COLUMNS.join()} FROM events WHERE ${where}`).raw();
    const position = <P extends unknown[]>(where: string): Statement<P, number> =>
      db.prepare<P, number>(`SELECT rowid FROM events WHERE ${where}`).pluck();
    this.names = new EventNames(db);
    this.byStamp = select('stamp = ?');
    this.byOrigin = select('origin = ? AND seq > ? AND seq <= ? ORDER BY seq');
    this.byPosition = select('rowid > ? AND rowid <= ? ORDER BY rowid');
    this.atPosition = select('rowid = ?');
    this.positionByStamp = position('stamp = ?');
    this.positionBySeq = position('origin = ? AND seq = ?');
  }

  /** In this replica's order of delivery, which is causal. */
  after(position: number, limit: number): PlacedEvent[] {
    let events = this.ifAllSound(() => this.byPosition.all(position, position + limit));
    if (events?.length !== limit) {
      const length = Math.max(0, Math.min(limit, this.count() - position));
      if (events?.length !== length) {
        events = Array.from({ length }, (_, index) => this.at(position + index + 1));
      }
    }
    return events.map((event, index) => ({ event, position: position + index + 1 }));
  }

  get(stamp: Stamp): LogEvent | undefined {
    const events = this.ifAllSound(() => this.byStamp.all(stamp));
    if (events) return events[0];
    const position = this.positionOf(stamp);
    const event = position === undefined ? undefined : this.at(position, { stamp });
    return event && (event.stamp === stamp ? event : standIn({ ...event, stamp }));
  }

  positionOf(stamp: Stamp): number | undefined {
    return this.once(stamp, () => this.positionByStamp.get(stamp));
  }

  positionAt(originId: number, seq: number): number | undefined {
    return this.positionBySeq.get(originId, seq);
  }

  /** Whether both indexes lead to this event. */
  isIndexed({ event: { stamp, seq }, position }: PlacedEvent, originId: number): boolean {
    const bySeq = unlessCorrupt(() => this.positionBySeq.get(originId, seq));
    return bySeq === position && this.positionOf(stamp) === position;
  }

  /** The caller owes that the log has `length` events of this origin after `afterSeq`. */
  ofOrigin(origin: Origin, id: number, afterSeq: number, length: number): LogEvent[] {
    const events = this.ifAllSound(() => this.byOrigin.all(id, afterSeq, afterSeq + length));
    if (events?.length === length) return events;
    return Array.from({ length }, (_, index) => {
      const seq = afterSeq + index + 1;
      const position = this.once(origin + seq, () => this.positionBySeq.get(id, seq));
      const event = position === undefined ? undefined : this.at(position, { origin, seq });
      return event?.seq === seq && event.stamp.endsWith(origin) ? event : named({ origin, seq });
    });
  }

  /** The usual case, in one query. Otherwise the caller goes row by row. */
  private ifAllSound(read: () => EventRow[]): LogEvent[] | undefined {
    const events = this.failedReads.size > 0 ? undefined : unlessCorrupt(read)?.map(toEvent);
    return events?.every((event) => event && event.kind !== DAMAGED_KIND)
      ? (events as LogEvent[])
      : undefined;
  }

  private at(position: number, known: EventName = {}): LogEvent {
    const row = this.once(position, () => this.atPosition.get(position));
    const stored = row && toEvent(row);
    if (stored && stored.kind !== DAMAGED_KIND) return stored;
    const event =
      stored ?? this.named.get(position) ?? named({ ...known, ...this.names.at(position) });
    this.named.set(position, event);
    this.watcher?.damaged(position, event, stored ? 'blank' : row ? 'changed' : 'unreadable');
    return event;
  }

  private once<T>(key: string | number, read: () => T): T | undefined {
    if (this.failedReads.has(key)) return undefined;
    try {
      return read();
    } catch (error) {
      if (!isCorruption(error)) throw error;
      this.failedReads.add(key);
      return undefined;
    }
  }

  private count(): number {
    if (this.watcher) return this.watcher.count();
    return this.db.prepare<[], number>('SELECT sum(seq) FROM origins').pluck().get() ?? 0;
  }
}

/** With no stamp to go by, it sorts first, so that whatever stops at damage stops in time. */
function named({ stamp, origin = '0'.repeat(ORIGIN_LENGTH), seq = 0 }: EventName): LogEvent {
  return standIn({ stamp: stamp ?? origin.padStart(STAMP_LENGTH, '0'), seq, deps: {} });
}
