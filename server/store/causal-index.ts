import type { Statement } from 'better-sqlite3';
import TinyQueue from 'tinyqueue';
import { assert } from '../../shared/assert.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { compareStamps, originOf, type Stamp } from '../../shared/time/stamp.ts';
import { raise, seqOf, type Vector } from '../../shared/time/vector.ts';
import type { Database } from './database.ts';
import type { OriginTable } from './origin-table.ts';

type EventRef = Pick<LogEvent, 'stamp' | 'seq'>;

/** For each origin that `:origin` ever cited, the last event that it had cited by `:seq`. */
const LATEST_DEPS = `
  WITH RECURSIVE cited (id) AS (
    SELECT min(dep_origin) FROM deps WHERE origin = :origin
    UNION ALL
    SELECT (SELECT min(dep_origin) FROM deps WHERE origin = :origin AND dep_origin > cited.id)
    FROM cited WHERE cited.id IS NOT NULL
  )
  SELECT events.stamp, events.seq FROM cited CROSS JOIN events
  WHERE events.origin = cited.id AND events.seq = (
    SELECT dep_seq FROM deps WHERE origin = :origin AND dep_origin = cited.id AND seq <= :seq
    ORDER BY seq DESC LIMIT 1
  )`;

/**
 * Rebuilds vectors from direct dependencies (Fowler and Zwaenepoel). The walk goes from the latest
 * stamp down, so it meets each origin first at its last covered event and visits it only then.
 * The cost is a few seeks for each pair of origins that have met, however long the log is.
 */
export class CausalIndex {
  private readonly insert: Statement<[number, number, number, number]>;
  private readonly latestDeps: Statement<[{ origin: number; seq: number }], EventRef>;

  constructor(
    db: Database,
    private readonly origins: OriginTable,
  ) {
    this.insert = db.prepare(
      'INSERT INTO deps (origin, dep_origin, seq, dep_seq) VALUES (?, ?, ?, ?)',
    );
    this.latestDeps = db.prepare(LATEST_DEPS);
  }

  add(originId: number, { seq, deps }: LogEvent): void {
    for (const [dep, depSeq] of Object.entries(deps)) {
      this.insert.run(originId, this.idOf(dep), seq, depSeq);
    }
  }

  pastOf(heads: readonly EventRef[]): Vector {
    return this.walk(heads, '');
  }

  follows(later: EventRef, earlier: EventRef): boolean {
    // Whatever follows `earlier` has a higher stamp, so the walk need go no lower.
    return seqOf(this.walk([later], earlier.stamp), originOf(earlier.stamp)) >= earlier.seq;
  }

  private walk(heads: readonly EventRef[], floor: Stamp): Vector {
    const past: Vector = new Map();
    const latestFirst = new TinyQueue([...heads], (a, b) => compareStamps(b.stamp, a.stamp));
    for (let next = latestFirst.pop(); next && next.stamp >= floor; next = latestFirst.pop()) {
      const origin = originOf(next.stamp);
      if (raise(past, origin, next.seq) === 0) continue;
      for (const dep of this.latestDeps.all({ origin: this.idOf(origin), seq: next.seq })) {
        if (!past.has(originOf(dep.stamp))) latestFirst.push(dep);
      }
    }
    return past;
  }

  private idOf(origin: string): number {
    const id = this.origins.idOf(origin);
    assert(id !== undefined, 'the past of a stored event is stored');
    return id;
  }
}
