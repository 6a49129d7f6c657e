import type { Statement } from 'better-sqlite3';
import { assert } from '../../shared/assert.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Heads } from '../../shared/time/heads.ts';
import type { Origin, Stamp } from '../../shared/time/stamp.ts';
import type { ReadonlyVector, Relation, Vector } from '../../shared/time/vector.ts';
import { CausalIndex } from './causal-index.ts';
import type { Database } from './database.ts';
import { findLogProblems } from './log-problems.ts';
import { OriginTable } from './origin-table.ts';
import { RowBuffer, type OnConflict } from './row-buffer.ts';
import { missingInStampOrder } from './stamp-order.ts';

type Row = [Stamp, seq: number, deps: string | null, sentAt: number, kind: string, body: string];
const COLUMNS = ['stamp', 'seq', 'deps', 'sent_at', 'kind', 'body'];

function toEvent([stamp, seq, deps, sentAt, kind, body]: Row): LogEvent {
  return { stamp, seq, deps: deps === null ? {} : (JSON.parse(deps) as Heads), sentAt, kind, body };
}

/** The log on disk. It always holds the whole past of every event in it. */
export class EventLog {
  private readonly origins: OriginTable;
  private readonly causalIndex: CausalIndex;
  private readonly buffers = new Map<string, RowBuffer<unknown[]>>();
  private readonly rows: RowBuffer<[...Row, origin: number]>;
  private readonly updateBody: Statement<[string, Stamp]>;
  private readonly byStamp: Statement<[Stamp], Row>;
  private readonly positionByStamp: Statement<[Stamp], number>;
  private readonly byOrigin: Statement<[origin: number, afterSeq: number, lastSeq: number], Row>;
  private readonly byPosition: Statement<[after: number, last: number], Row>;
  private readonly atomically: (work: () => unknown) => unknown;
  private uncommitted: LogEvent[] = [];

  constructor(private readonly db: Database) {
    const select = <P extends unknown[]>(where: string): Statement<P, Row> =>
      db.prepare<P, Row>(`SELECT ${COLUMNS.join()} FROM events WHERE ${where}`).raw();
    this.origins = new OriginTable(db);
    this.causalIndex = new CausalIndex(db, this.origins);
    this.rows = this.bufferFor('events', [...COLUMNS, 'origin']);
    this.updateBody = db.prepare('UPDATE events SET body = ? WHERE stamp = ?');
    this.byStamp = select('stamp = ?');
    this.positionByStamp = db
      .prepare<[Stamp], number>('SELECT rowid FROM events WHERE stamp = ?')
      .pluck();
    this.byOrigin = select('origin = ? AND seq > ? AND seq <= ? ORDER BY seq');
    this.byPosition = select('rowid > ? AND rowid <= ? ORDER BY rowid');
    const transaction = db.transaction((work: () => unknown) => {
      const result = work();
      for (const buffer of this.buffers.values()) buffer.flush();
      this.origins.save();
      return result;
    });
    this.atomically = (work) => transaction.immediate(work);
  }

  get vector(): ReadonlyVector {
    return this.origins.vector;
  }

  get count(): number {
    return this.origins.count;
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

  digest(): string {
    return this.origins.digest();
  }

  /** When this returns, the work is on disk. When it throws, none of it happened. */
  transaction<T>(work: () => T): T {
    try {
      return this.atomically(work) as T;
    } catch (error) {
      for (const buffer of this.buffers.values()) buffer.discard();
      this.origins.load();
      throw error;
    } finally {
      this.uncommitted = [];
    }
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

  /** The caller owes a transaction and causal order. Returns the event's position. */
  append(event: LogEvent): number {
    assert(this.db.inTransaction, 'events are appended in a transaction');
    const { stamp, seq, deps, sentAt, kind, body } = event;
    const originId = this.origins.advance(event);
    const hasDeps = Object.keys(deps).length > 0;
    const depsJson = hasDeps ? JSON.stringify(deps) : null;
    this.rows.add(stamp, seq, depsJson, sentAt, kind, body, originId);
    if (hasDeps) this.causalIndex.add(originId, event);
    this.uncommitted.push(event);
    return this.count;
  }

  /** For erasing. An event of this transaction changes in memory too, before it is passed on. */
  replaceBody(stamp: Stamp, body: string): void {
    this.rows.flush();
    this.updateBody.run(body, stamp);
    const event = this.uncommitted.findLast((candidate) => candidate.stamp === stamp);
    if (event) event.body = body;
  }

  get(stamp: Stamp): LogEvent | undefined {
    this.rows.flush();
    const row = this.byStamp.get(stamp);
    return row && toEvent(row);
  }

  positionOf(stamp: Stamp): number | undefined {
    this.rows.flush();
    return this.positionByStamp.get(stamp);
  }

  at(origin: Origin, seq: number): LogEvent | undefined {
    return this.fromOrigin(origin, seq - 1, 1)[0];
  }

  /** In this replica's order of delivery, which is causal. */
  fromPosition(afterPosition: number, limit: number): { event: LogEvent; position: number }[] {
    this.rows.flush();
    return this.byPosition
      .all(afterPosition, afterPosition + limit)
      .map((row, index) => ({ event: toEvent(row), position: afterPosition + index + 1 }));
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

  /** The full vector of a past. The caller owes that its heads are stored. */
  pastOf(heads: Heads): Vector {
    const isWholeLog = [...this.origins.heads].every(([origin, seq]) => heads[origin] === seq);
    if (isWholeLog) return new Map(this.vector);
    const events = Object.entries(heads).map(([origin, seq]) => this.at(origin, seq));
    assert(
      events.every((event) => event !== undefined),
      'a past is asked for once it is stored',
    );
    return this.causalIndex.pastOf(events);
  }

  /** How `a` stands to `b`. The caller owes that both are stored. */
  relation(a: Stamp, b: Stamp): Relation {
    if (a === b) return 'same';
    const [earlier, later] = [a, b].sort().map((stamp) => this.get(stamp));
    assert(earlier && later, 'only stored events are related');
    if (!this.causalIndex.follows(later, earlier)) return 'concurrent';
    return a < b ? 'before' : 'after';
  }

  problems(): string[] {
    return findLogProblems(this.db);
  }

  private fromOrigin(origin: Origin, afterSeq: number, limit: number): LogEvent[] {
    this.rows.flush();
    const id = this.origins.idOf(origin);
    return id === undefined ? [] : this.byOrigin.all(id, afterSeq, afterSeq + limit).map(toEvent);
  }
}
