import type { Database } from 'better-sqlite3';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { ORIGIN_LENGTH, STAMP_LENGTH, type Origin, type Stamp } from '../../shared/time/stamp.ts';
import { DAMAGED_KIND, standIn } from '../replication/stand-ins.ts';
import { isCorruption, unlessCorrupt, untilCorrupt } from './corruption.ts';
import { EVENT_COLUMNS, toEvent, type EventRow } from './event-row.ts';
import { type Spare, Spares } from './spares.ts';
import { Sql } from './sql.ts';

const SELECT = `SELECT ${EVENT_COLUMNS.join()} FROM events WHERE`;
const BY_STAMP = `${SELECT} stamp = ?`;
const BY_STAMPS = `${SELECT} stamp IN (SELECT value FROM json_each(?)) ORDER BY stamp`;
const BY_ORIGIN = `${SELECT} origin = ? AND seq > ? AND seq <= ? ORDER BY seq`;
const BY_POSITION = `${SELECT} rowid > ? AND rowid <= ? ORDER BY rowid`;
const AT_POSITION = `${SELECT} rowid = ?`;

export interface PlacedEvent {
  readonly event: LogEvent;
  readonly position: number;
}

/** Its checksum fails; SQLite cannot reach it; or a repair has left a stand-in in its place. */
export type Harm = 'changed' | 'unreadable' | 'blank';

export interface LogWatcher {
  count(): number;
  /** Called when one event has been asked for by name, and is sound. */
  sound(event: LogEvent): void;
  /** Called at every read of a damaged event. */
  damaged(position: number, standIn: LogEvent, harm: Harm, spare: Spare): void;
}

/**
 * The one way to read events from a connection, on any thread. Each is checked against its
 * checksum. A damaged one is read as a stand-in, which keeps its place and says nothing.
 */
export class EventRows {
  private readonly names: EventNames;
  private readonly sql: Sql;
  private readonly spares: Spares;
  /** A read that meets a bad page spoils its transaction, so it is not tried a second time. */
  private readonly failedReads = new Set<string | number>();
  private readonly named = new Map<number, LogEvent>();

  constructor(
    private readonly db: Database,
    private readonly watcher?: LogWatcher,
  ) {
    this.sql = new Sql(db);
    this.names = new EventNames(this.sql);
    this.spares = new Spares(this.sql);
  }

  /** In this replica's order of delivery, which is causal. */
  after(position: number, limit: number): PlacedEvent[] {
    let events = this.ifAllSound(BY_POSITION, position, position + limit);
    if (events?.length !== limit) {
      const length = Math.max(0, Math.min(limit, this.count() - position));
      if (events?.length !== length) {
        events = Array.from({ length }, (_, index) => this.at(position + index + 1));
      }
    }
    return events.map((event, index) => ({ event, position: position + index + 1 }));
  }

  get(stamp: Stamp): LogEvent | undefined {
    const events = this.ifAllSound(BY_STAMP, stamp);
    if (events) return this.vouchFor(events[0]);
    const position = this.positionOf(stamp);
    const event = position === undefined ? undefined : this.at(position, { stamp });
    return event && (event.stamp === stamp ? event : standIn({ ...event, stamp }));
  }

  getAll(stamps: readonly Stamp[]): LogEvent[] {
    const events = this.ifAllSound(BY_STAMPS, JSON.stringify(stamps));
    if (events?.length === stamps.length) return events;
    return stamps.flatMap((stamp) => this.get(stamp) ?? []);
  }

  fromStamp(from: Stamp, limit: number): LogEvent[] {
    const range = 'stamp >= ? ORDER BY stamp LIMIT +?';
    return (
      this.ifAllSound(`${SELECT} ${range}`, from, limit) ??
      this.sql
        .values<Stamp>(`SELECT stamp FROM events WHERE ${range}`, from, limit)
        .flatMap((stamp) => this.get(stamp) ?? [])
    );
  }

  positionOf(stamp: Stamp): number | undefined {
    return this.once(stamp, () =>
      this.sql.value<number>('SELECT rowid FROM events WHERE stamp = ?', stamp),
    );
  }

  positionAt(originId: number, seq: number): number | undefined {
    return this.sql.value('SELECT rowid FROM events WHERE origin = ? AND seq = ?', originId, seq);
  }

  /** Whether both indexes lead to this event. */
  isIndexed({ event: { stamp, seq }, position }: PlacedEvent, originId: number): boolean {
    const bySeq = unlessCorrupt(() => this.positionAt(originId, seq));
    return bySeq === position && this.positionOf(stamp) === position;
  }

  /** The caller owes that the log has it. */
  one(origin: Origin, id: number, seq: number): LogEvent | undefined {
    return (
      this.vouchFor(this.ifAllSound(BY_ORIGIN, id, seq - 1, seq)?.[0]) ??
      this.ofOrigin(origin, id, seq - 1, 1)[0]
    );
  }

  /** The caller owes that the log has `length` events of this origin after `afterSeq`. */
  ofOrigin(origin: Origin, id: number, afterSeq: number, length: number): LogEvent[] {
    const events = this.ifAllSound(BY_ORIGIN, id, afterSeq, afterSeq + length);
    if (events?.length === length) return events;
    return Array.from({ length }, (_, index) => {
      const seq = afterSeq + index + 1;
      const position = this.once(origin + seq, () => this.positionAt(id, seq));
      const event = position === undefined ? undefined : this.at(position, { origin, seq });
      return event?.seq === seq && event.stamp.endsWith(origin) ? event : named({ origin, seq });
    });
  }

  /** Writes every column of an event's row again. Returns whether its checksum stayed the same. */
  overwrite(position: number, row: EventRow, originId: number): boolean {
    const { db, sql } = this;
    const before = sql.value('SELECT checksum FROM events WHERE rowid = ?', position);
    const columns = [...EVENT_COLUMNS, 'origin'].map((column) => `${column} = ?`).join();
    const update = db.prepare(`UPDATE events SET ${columns} WHERE rowid = ?`);
    // If the damage is in an indexed column, the index has no entry for what the row says now.
    // SQLite overlooks that only while the schema is writable.
    db.unsafeMode(true);
    try {
      db.pragma('writable_schema = ON');
      update.run(...row, originId, position);
    } finally {
      db.pragma('writable_schema = OFF');
      db.unsafeMode(false);
    }
    return before === row.at(-1);
  }

  private vouchFor(event: LogEvent | undefined): LogEvent | undefined {
    if (event) this.watcher?.sound(event);
    return event;
  }

  /** The usual case, in one query. Otherwise the caller goes row by row. */
  private ifAllSound(query: string, ...values: unknown[]): LogEvent[] | undefined {
    const read = (): EventRow[] => this.sql.tuples(query, ...values);
    const events = this.failedReads.size > 0 ? undefined : unlessCorrupt(read)?.map(toEvent);
    return events?.every((event) => event && event.kind !== DAMAGED_KIND)
      ? (events as LogEvent[])
      : undefined;
  }

  private at(position: number, known: EventName = {}): LogEvent {
    const row = this.once(position, () => this.sql.tuples<EventRow>(AT_POSITION, position)[0]);
    const stored = row && toEvent(row);
    if (stored && stored.kind !== DAMAGED_KIND) return stored;
    const event =
      stored ?? this.named.get(position) ?? named({ ...known, ...this.names.at(position) });
    this.named.set(position, event);
    const spare = this.spares.of(event.stamp);
    const harm = stored ? 'blank' : row ? 'changed' : 'unreadable';
    this.watcher?.damaged(position, event, harm, spare);
    return typeof spare === 'object' ? spare : event;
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
    return this.sql.value<number>('SELECT sum(seq) FROM origins') ?? 0;
  }
}

/** With no stamp to go by, it sorts first, so that whatever stops at damage stops in time. */
function named({ stamp, origin = '0'.repeat(ORIGIN_LENGTH), seq = 0 }: EventName): LogEvent {
  return standIn({ stamp: stamp ?? origin.padStart(STAMP_LENGTH, '0'), seq, deps: {} });
}

/** A part is absent if the index that holds it is damaged too. */
interface EventName {
  stamp?: Stamp;
  origin?: Origin;
  seq?: number;
}

/** Damage comes in runs, so one scan names the neighbours too. */
const POSITIONS_PER_SCAN = 16_384;

// The `+` keeps SQLite away from the table, which is what cannot be trusted.
const STAMPS = `
  SELECT rowid AS position, stamp FROM events INDEXED BY sqlite_autoindex_events_1
  WHERE +rowid BETWEEN ? AND ?`;
const SEQS = `
  SELECT events.rowid AS position, origins.origin, events.seq
  FROM events INDEXED BY events_by_origin CROSS JOIN origins ON origins.id = +events.origin
  WHERE +events.rowid BETWEEN ? AND ?`;

/** Says which event a damaged row was. The log's two indexes hold its names a second time. */
export class EventNames {
  private scanned = new Map<number, EventName>();

  constructor(private readonly sql: Sql) {}

  at(position: number): EventName {
    if (!this.scanned.has(position)) this.scan(position - (position % POSITIONS_PER_SCAN));
    const name = this.scanned.get(position) ?? {};
    this.scanned.set(position, name);
    return name;
  }

  private scan(first: number): void {
    this.scanned = new Map();
    for (const query of [STAMPS, SEQS]) {
      const rows = untilCorrupt(() =>
        this.sql.each<EventName & { position: number }>(
          query,
          first,
          first + POSITIONS_PER_SCAN - 1,
        ),
      );
      for (const { position, ...part } of rows) {
        this.scanned.set(position, { ...this.scanned.get(position), ...part });
      }
    }
  }
}
