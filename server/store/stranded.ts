import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { originOf, type Origin } from '../../shared/time/stamp.ts';
import { covers, seqOf, type ReadonlyVector } from '../../shared/time/vector.ts';
import { unlessCorrupt } from './corruption.ts';
import { EVENT_COLUMNS, toEvent, toRow, type EventRow } from './event-row.ts';
import type { RowBuffer } from './row-buffer.ts';
import type { Sql } from './sql.ts';

/**
 * Events that a repair saved, but whose past it could not. The log holds no event without its past,
 * so they wait here, on disk, until peers have filled the gap: nobody else may have them.
 */
export class Stranded {
  private readonly counts = new Map<Origin, number>();

  constructor(
    private readonly sql: Sql,
    private readonly stored: ReadonlyVector,
    private readonly rows: RowBuffer<[...EventRow, Origin]>,
  ) {
    this.load();
  }

  get count(): number {
    return [...this.counts.values()].reduce((sum, count) => sum + count, 0);
  }

  /** An event that takes access away is among them. */
  get hidesRevocation(): boolean {
    const select = 'SELECT 1 FROM spares CROSS JOIN stranded USING (origin, seq)';
    return this.counts.size > 0 && this.sql.value(select) !== undefined;
  }

  load(): void {
    const select = 'SELECT origin, count(*) FROM stranded GROUP BY origin';
    const counts = this.sql.tuples<[Origin, number]>(select);
    this.counts.clear();
    for (const [origin, count] of counts) this.counts.set(origin, count);
  }

  /** The caller owes a transaction. */
  add(event: LogEvent): void {
    const origin = originOf(event.stamp);
    this.rows.add(...toRow(event), origin);
    this.counts.set(origin, (this.counts.get(origin) ?? 0) + 1);
  }

  /** The next events of each origin whose gap has been filled. */
  next(): LogEvent[] {
    return [...this.counts.keys()].flatMap((origin) => {
      const afterSeq = seqOf(this.stored, origin);
      const [first] = this.read(origin, afterSeq, 1);
      const isReady = first && covers(this.stored, first.deps);
      return isReady ? this.read(origin, afterSeq, LIMITS.pageEvents) : [];
    });
  }

  /** Ours may be erased where the peer's is not yet, and erasing only ever shortens a body. */
  preferOwn(received: LogEvent): LogEvent {
    if (this.counts.size === 0) return received;
    const origin = originOf(received.stamp);
    const [own] = this.counts.has(origin) ? this.read(origin, received.seq - 1, 1) : [];
    const isErased = own?.kind === received.kind && own.body.length < received.body.length;
    return isErased ? own : received;
  }

  /** In every transaction. */
  dropStored(): void {
    for (const [origin, count] of this.counts) {
      const remove = 'DELETE FROM stranded WHERE origin = ? AND seq <= ?';
      const changes = this.sql.run(remove, origin, seqOf(this.stored, origin));
      if (changes < count) this.counts.set(origin, count - changes);
      else this.counts.delete(origin);
    }
  }

  private read(origin: Origin, afterSeq: number, limit: number): LogEvent[] {
    const select = `SELECT ${EVENT_COLUMNS.join()} FROM stranded
      WHERE origin = ? AND seq > ? AND seq <= ? ORDER BY seq`;
    const rows =
      unlessCorrupt(() => this.sql.tuples<EventRow>(select, origin, afterSeq, afterSeq + limit)) ??
      [];
    return rows.flatMap((row) => toEvent(row) ?? []);
  }
}
