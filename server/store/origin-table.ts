import { createHash } from 'node:crypto';
import { assert } from '../../shared/assert.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { advanceHeads } from '../../shared/time/heads.ts';
import { originOf, type Origin, type Stamp } from '../../shared/time/stamp.ts';
import { covers, seqOf, type Vector } from '../../shared/time/vector.ts';
import type { Sql } from './sql.ts';

type OriginRow = [id: number, origin: Origin, seq: number, lastStamp: Stamp, isHead: number];

const UPSERT = `
  INSERT INTO origins (id, origin, seq, last_stamp, is_head) VALUES (?, ?, ?, ?, ?)
  ON CONFLICT (id) DO UPDATE
    SET seq = excluded.seq, last_stamp = excluded.last_stamp, is_head = excluded.is_head`;

/** How far the log reaches: in memory for each event, and on disk once for each transaction. */
export class OriginTable {
  readonly vector: Vector = new Map();
  readonly heads: Vector = new Map();
  count = 0;
  highestStamp: Stamp | undefined;

  private readonly rows = new Map<Origin, { readonly id: number; lastStamp: Stamp }>();
  private readonly unsaved = new Set<Origin>();

  constructor(private readonly sql: Sql) {
    this.load();
  }

  load(): void {
    for (const state of [this.vector, this.heads, this.rows, this.unsaved]) state.clear();
    this.count = 0;
    this.highestStamp = undefined;
    const rows = this.sql.tuples<OriginRow>(
      'SELECT id, origin, seq, last_stamp, is_head FROM origins',
    );
    for (const [id, origin, seq, lastStamp, isHead] of rows) {
      this.rows.set(origin, { id, lastStamp });
      this.vector.set(origin, seq);
      if (isHead) this.heads.set(origin, seq);
      this.count += seq;
      this.noteStamp(lastStamp);
    }
  }

  idOf(origin: Origin): number | undefined {
    return this.rows.get(origin)?.id;
  }

  /** Returns the ID of the event's origin. */
  advance({ stamp, seq, deps }: LogEvent): number {
    const origin = originOf(stamp);
    assert(
      seq === seqOf(this.vector, origin) + 1 && covers(this.vector, deps),
      'events are appended in causal order',
    );
    let row = this.rows.get(origin);
    if (row) row.lastStamp = stamp;
    else this.rows.set(origin, (row = { id: this.rows.size + 1, lastStamp: stamp }));

    this.vector.set(origin, seq);
    advanceHeads(this.heads, origin, seq, deps);
    this.count++;
    this.noteStamp(stamp);
    this.unsaved.add(origin);
    for (const dep in deps) this.unsaved.add(dep);
    return row.id;
  }

  save(): void {
    for (const origin of this.unsaved) {
      const row = this.rows.get(origin);
      assert(row, 'an unsaved origin has a row');
      const isHead = Number(this.heads.has(origin));
      this.sql.run(UPSERT, row.id, origin, seqOf(this.vector, origin), row.lastStamp, isHead);
    }
    this.unsaved.clear();
  }

  /** An origin never reuses a seq, so each one's last event stands for all before it. */
  digest(blanks = 0): string {
    const tips = [...this.rows].map(([origin, row]) => row.lastStamp + seqOf(this.vector, origin));
    if (blanks > 0) tips.push(`${blanks} blank`);
    return createHash('sha256').update(tips.sort().join()).digest('hex').slice(0, 32);
  }

  private noteStamp(stamp: Stamp): void {
    if (this.highestStamp === undefined || stamp > this.highestStamp) this.highestStamp = stamp;
  }
}
