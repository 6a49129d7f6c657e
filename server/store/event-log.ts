import TinyQueue from 'tinyqueue';
import { assert } from '../../shared/assert.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Heads } from '../../shared/time/heads.ts';
import { compareStamps, originOf, type Origin, type Stamp } from '../../shared/time/stamp.ts';
import { seqOf, type ReadonlyVector } from '../../shared/time/vector.ts';
import type { Relation, Vector } from '../../shared/time/vector.ts';
import { DAMAGED_KIND, isDamaged, LOST_KIND } from '../replication/stand-ins.ts';
import { CausalIndex, type Past } from './causal-index.ts';
import { Damage } from './damage.ts';
import type { Database } from './database.ts';
import { EVENT_COLUMNS, toRow, type EventRow } from './event-row.ts';
import { EventRows, type PlacedEvent } from './event-rows.ts';
import { findLogProblems } from './log-problems.ts';
import { OriginTable } from './origin-table.ts';
import { RecentEvents } from './recent-events.ts';
import { RowBuffer, type OnConflict } from './row-buffer.ts';
import { Spares } from './spares.ts';
import { Sql } from './sql.ts';
import { Stranded } from './stranded.ts';

/** Few, since each may be as large as an event can be. */
const SCRUB_READ_EVENTS = 4;

/**
 * The log on disk. It always holds the whole past of every event in it. A damaged event is read as
 * a stand-in, and noted in `damage`.
 */
export class EventLog {
  readonly damage: Damage;
  readonly stranded: Stranded;
  readonly spares: Spares;
  private readonly sql: Sql;
  private readonly origins: OriginTable;
  private readonly causalIndex: CausalIndex;
  private readonly reader: EventRows;
  private readonly recent = new RecentEvents();
  private readonly buffers = new Map<string, RowBuffer<unknown[]>>();
  private readonly rows: RowBuffer<[...EventRow, origin: number]>;
  private readonly atomically: (work: () => unknown) => unknown;
  private uncommitted: LogEvent[] = [];

  constructor(private readonly db: Database) {
    const columns = [...EVENT_COLUMNS, 'origin'];
    const sql = (this.sql = new Sql(db));
    this.origins = new OriginTable(sql);
    this.damage = new Damage(db, sql);
    this.spares = new Spares(sql);
    this.stranded = new Stranded(sql, this.vector, this.bufferFor('stranded', columns));
    this.causalIndex = new CausalIndex(sql, this.origins, {
      at: (origin, seq) => this.at(origin, seq),
      positionAt: (origin, id, seq) => {
        this.rows.flush();
        return this.recent.at(origin, seq)?.position ?? this.reader.positionAt(id, seq);
      },
    });
    this.reader = new EventRows(db, {
      count: () => this.count,
      sound: (event) => this.recent.keep(event),
      damaged: (position, standIn, ...found) => {
        this.recent.forget(standIn);
        this.damage.found(position, standIn, ...found);
      },
    });
    this.rows = this.bufferFor('events', columns);
    const transaction = db.transaction((work: () => unknown) => {
      const result = work();
      this.flushBuffers();
      this.origins.save();
      this.damage.save();
      this.stranded.dropStored();
      return result;
    });
    this.atomically = (work) => transaction.immediate(work);

    for (const position of this.damage.load()) {
      const event = this.fromPosition(position - 1, 1)[0]?.event;
      if (event?.kind === LOST_KIND) this.damage.foundLost(position, event);
    }
  }

  get vector(): ReadonlyVector {
    return this.origins.vector;
  }

  get count(): number {
    return this.origins.count;
  }

  /** No damage is known. Otherwise, nothing may be removed for what the log seems to lack. */
  get isWhole(): boolean {
    const { damage, stranded } = this;
    return !damage.isStructural && damage.count('changed', 'blank') + stranded.count === 0;
  }

  /** While this holds, state may give access that has been taken away. */
  get lacksRevocation(): boolean {
    return this.damage.hidesRevocation || this.stranded.hidesRevocation;
  }

  heads(): Heads {
    return Object.fromEntries(this.origins.heads);
  }

  headsExcept(origin: Origin): Heads {
    const heads: Record<Origin, number> = {};
    for (const [other, seq] of this.origins.heads) if (other !== origin) heads[other] = seq;
    return heads;
  }

  get headCount(): number {
    return this.origins.heads.size;
  }

  highestStamp(): Stamp | undefined {
    return this.origins.highestStamp;
  }

  /** A log in which a repair has left blanks is not yet equal to the whole one. */
  digest(): string {
    return this.origins.digest(this.damage.count('blank'));
  }

  /** When this returns, the work is on disk. When it throws, none of it happened. */
  transaction<T>(work: () => T): T {
    try {
      return this.atomically(work) as T;
    } catch (error) {
      for (const buffer of this.buffers.values()) buffer.discard();
      this.recent.clear();
      this.origins.load();
      this.causalIndex.rolledBack();
      this.stranded.load();
      this.damage.rolledBack(this.count);
      throw error;
    } finally {
      this.uncommitted = [];
    }
  }

  /** For a run of reads outside a transaction, which then cost half as much. It may write nothing. */
  reading<T>(work: () => T): T {
    return this.sql.reading(work);
  }

  /** Throws unless the disk takes as much as a small commit writes. It changes nothing. */
  proveRoom(): void {
    this.transaction(() =>
      this.db.exec(`
        INSERT INTO meta VALUES ('room', hex(zeroblob(32768)));
        DELETE FROM meta WHERE name = 'room'`),
    );
  }

  /** A buffer whose rows are committed, or undone, with the log's transaction. */
  bufferFor<Values extends unknown[]>(
    table: string,
    columns: readonly string[],
    onConflict: OnConflict = 'FAIL',
  ): RowBuffer<Values> {
    const buffer = this.buffers.get(table) ?? new RowBuffer(this.db, table, columns, onConflict);
    this.buffers.set(table, buffer);
    return buffer;
  }

  flushBuffers(): void {
    for (const buffer of this.buffers.values()) buffer.flush();
  }

  /** The caller owes a transaction and causal order. Returns the event's position. */
  append(event: LogEvent): number {
    assert(this.db.inTransaction, 'events are appended in a transaction');
    const originId = this.origins.advance(event);
    const row = toRow(event);
    this.rows.add(...row, originId);
    this.causalIndex.add(originId, event);
    if (event.kind === LOST_KIND) this.damage.foundLost(this.count, event);
    this.uncommitted.push(event);
    if (readsBackAs(row, event)) this.recent.appended(event, this.count);
    return this.count;
  }

  /** For erasing. An event of this transaction changes in memory too, before it is passed on. */
  replaceBody(stamp: Stamp, body: string): void {
    const stored = this.get(stamp);
    const position = this.positionOf(stamp);
    if (!stored || position === undefined) return;
    this.damage.noteErasure(position);
    // A new checksum would vouch for whatever else in the row is damaged.
    if (isDamaged(stored)) return;
    this.recent.forget(stored);
    const [, , , , , storedBody, checksum] = toRow({ ...stored, body });
    this.sql.run(
      'UPDATE events SET body = ?, checksum = ? WHERE rowid = ?',
      storedBody,
      checksum,
      position,
    );
    const event = this.uncommitted.findLast((candidate) => candidate.stamp === stamp);
    if (event) event.body = body;
  }

  /** For a site: puts more or less of an event in its place. The caller owes a transaction. */
  replace(event: LogEvent): void {
    this.rows.flush();
    this.recent.forget(event);
    const [stamp, , , ...columns] = toRow(event);
    const update =
      'UPDATE events SET sent_at = ?, kind = ?, body = ?, checksum = ? WHERE stamp = ?';
    this.sql.run(update, ...columns, stamp);
    if (this.sql.run('DELETE FROM spares WHERE stamp = ?', stamp) > 0) this.spares.keep(event);
  }

  /** Takes rows out and puts them back, so that pages which erasure has emptied are merged and freed. */
  repack(afterPosition: number, limit: number): void {
    this.rows.flush();
    this.sql.run(
      'UPDATE events SET rowid = rowid WHERE rowid > ? AND rowid <= ?',
      afterPosition,
      afterPosition + limit,
    );
  }

  /**
   * Puts a good copy in place of a stand-in. Returns whether it is the very event that was stored
   * there. The caller owes a transaction, and `damage.mended` after it.
   */
  mend({ event, position }: PlacedEvent): boolean {
    const originId = this.origins.idOf(originOf(event.stamp));
    assert(originId !== undefined, 'only a stored event is mended');
    this.damage.unsave(position);
    this.recent.clear();
    return this.reader.overwrite(position, toRow(event), originId);
  }

  get(stamp: Stamp): LogEvent | undefined {
    this.rows.flush();
    return this.recent.get(stamp) ?? this.reader.get(stamp);
  }

  /** As `get` for each, in one query that leaves the cache alone. The caller owes stamp order. */
  getAll(stamps: readonly Stamp[]): LogEvent[] {
    this.rows.flush();
    return this.reader.getAll(stamps);
  }

  /** For state that is derived outside a transaction, where a read alone leaves no record of damage. */
  *toDeriveFrom(stamps: readonly Stamp[]): Generator<LogEvent> {
    for (const stamp of stamps) {
      // A damaged index may deny that the event is there.
      const event = this.get(stamp) ?? this.spares.of(stamp);
      if (typeof event === 'object') yield event;
    }
    this.damage.passOverAll();
  }

  positionOf(stamp: Stamp): number | undefined {
    this.rows.flush();
    return this.reader.positionOf(stamp);
  }

  at(origin: Origin, seq: number): LogEvent | undefined {
    this.rows.flush();
    const known = this.recent.at(origin, seq);
    if (known) return known.event;
    const id = this.origins.idOf(origin);
    if (id === undefined || seq <= 0 || seq > seqOf(this.vector, origin)) return undefined;
    return this.reader.one(origin, id, seq);
  }

  /** In this replica's order of delivery, which is causal. */
  fromPosition(afterPosition: number, limit: number): PlacedEvent[] {
    this.rows.flush();
    return this.reader.after(afterPosition, limit);
  }

  /** In stamp order, beginning at `from`. */
  fromStamp(from: Stamp, limit: number): LogEvent[] {
    this.rows.flush();
    return this.reader.fromStamp(from, limit);
  }

  /** The first events, in stamp order, that `have` lacks. Stamp order is causal too. */
  missingFrom(have: ReadonlyVector, limit: number, maxChars = Infinity): LogEvent[] {
    const page: LogEvent[] = [];
    let chars = 0;
    for (const event of missingInStampOrder(this.vector, have, this.fromOrigin.bind(this))) {
      page.push(event);
      chars += event.body.length;
      if (page.length >= limit || chars >= maxChars) break;
    }
    return page;
  }

  /** The caller owes that the heads are stored. */
  past(heads: Heads): Past {
    return this.causalIndex.pastOf(heads);
  }

  /** The full vector of a past. The caller owes that its heads are stored. */
  pastOf(heads: Heads): Vector {
    return this.past(heads).vector();
  }

  /** How `a` stands to `b`. The caller owes that both are stored. */
  relation(a: Stamp, b: Stamp): Relation {
    if (a === b) return 'same';
    const [earlier, later] = [a, b].sort().map((stamp) => this.get(stamp));
    assert(earlier && later, 'only stored events are related');
    const past = this.past({ [originOf(later.stamp)]: later.seq });
    if (past.seqOf(originOf(earlier.stamp)) < earlier.seq) return 'concurrent';
    return a < b ? 'before' : 'after';
  }

  /**
   * Reads a stretch of the log, and its entries in the indexes, only to find damage. Large events
   * end it early. Returns the position that it reached.
   */
  scrub(afterPosition: number, limit: number): number {
    let position = afterPosition;
    for (let chars = 0; position < afterPosition + limit && chars < LIMITS.pageChars;) {
      for (const placed of this.fromPosition(position, SCRUB_READ_EVENTS)) {
        chars += placed.event.body.length;
        if (isDamaged(placed.event)) continue;
        const originId = this.origins.idOf(originOf(placed.event.stamp)) ?? 0;
        if (!this.reader.isIndexed(placed, originId)) this.damage.foundWrongIndex();
      }
      position += SCRUB_READ_EVENTS;
    }
    return position;
  }

  /** Brings every damaged event to light at once. */
  readAll(): void {
    for (let position = 0; position < this.count; position += SCRUB_READ_EVENTS) {
      this.fromPosition(position, SCRUB_READ_EVENTS);
    }
  }

  problems(): string[] {
    return findLogProblems(this.db);
  }

  private fromOrigin(origin: Origin, afterSeq: number, limit: number): LogEvent[] {
    this.rows.flush();
    const id = this.origins.idOf(origin);
    const length = Math.min(limit, seqOf(this.vector, origin) - afterSeq);
    return id === undefined || length <= 0
      ? []
      : this.reader.ofOrigin(origin, id, afterSeq, length);
  }
}

function readsBackAs([, , , , kind, body]: EventRow, event: LogEvent): boolean {
  return kind === event.kind && body === event.body && kind !== DAMAGED_KIND;
}

type ReadOrigin = (origin: Origin, afterSeq: number, limit: number) => LogEvent[];

/** The next events of one origin: `head`, then the rest of a chunk in reverse. */
interface Run {
  head: LogEvent;
  rest: LogEvent[];
  chunkSize: number;
}

const MAX_CHUNK_EVENTS = 128;

/**
 * The events in `stored` and not in `have`, in stamp order. It merges the origins' own sequences,
 * so it never reads an event that `have` covers, however those are interleaved.
 */
function* missingInStampOrder(
  stored: ReadonlyVector,
  have: ReadonlyVector,
  read: ReadOrigin,
): Generator<LogEvent> {
  const runs = new TinyQueue<Run>([], (a, b) => compareStamps(a.head.stamp, b.head.stamp));
  const startRun = (origin: Origin, afterSeq: number, chunkSize: number): void => {
    if (afterSeq >= seqOf(stored, origin)) return;
    const rest = read(origin, afterSeq, chunkSize).reverse();
    const head = rest.pop();
    if (head) runs.push({ head, rest, chunkSize });
  };

  // Chunks start at one event and double, since most origins add nothing to a given page.
  for (const origin of stored.keys()) startRun(origin, seqOf(have, origin), 1);
  for (let run = runs.pop(); run; run = runs.pop()) {
    const { head, rest, chunkSize } = run;
    yield head;
    const next = rest.pop();
    if (next) runs.push({ head: next, rest, chunkSize });
    else startRun(originOf(head.stamp), head.seq, Math.min(2 * chunkSize, MAX_CHUNK_EVENTS));
  }
}
