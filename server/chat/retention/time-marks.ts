import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Dot } from '../core/view.ts';
import type { MarkEvent } from './events.ts';

export interface Mark extends Dot {
  readonly follows: Stamp | null;
  readonly totalMs: number;
}

const SELECT = 'SELECT stamp, seq, follows, total_ms AS totalMs FROM time_marks';

/**
 * Proof of elapsed time that owes nothing to any wall clock. A replica that has had the latest mark
 * for a while, by its timer, writes the next. Waits along one chain cannot overlap, so whatever a
 * mark has in its past is at least as old as the waits that have followed that mark. Replicas that
 * are apart each grow a branch, and the longest counts.
 */
export class TimeMarks {
  private readonly insert: Statement<[Stamp, number, Stamp | null, number]>;
  private readonly selectLatest: Statement<[], Mark>;
  private readonly select: Statement<[Stamp], Mark>;

  constructor(db: Database) {
    this.insert = db.prepare('INSERT INTO time_marks VALUES (?, ?, ?, ?)');
    this.selectLatest = db.prepare(`${SELECT} ORDER BY total_ms DESC, stamp DESC LIMIT 1`);
    this.select = db.prepare(`${SELECT} WHERE stamp = ?`);
  }

  apply({ stamp, seq, body }: MarkEvent): void {
    this.insert.run(stamp, seq, body.follows ?? null, body.totalMs);
  }

  /** The end of the longest chain. */
  latest(): Mark | undefined {
    return this.selectLatest.get();
  }

  before({ stamp, follows }: Mark): Mark | undefined {
    return follows !== null && follows < stamp ? this.select.get(follows) : undefined;
  }
}
