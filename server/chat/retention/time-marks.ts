// Proof of elapsed time that owes nothing to any wall clock.
//
// A replica that has had the latest mark for a while, by its timer, writes the next. Waits along one
// chain cannot overlap, so whatever a mark has in its past is at least as old as the waits that have
// followed that mark. Replicas that are apart each grow a branch, and the longest counts.
import { z } from 'zod';
import { stampSchema } from '../../../shared/protocol/event.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Sql } from '../../store/sql.ts';
import { anyBody, type EventOf } from '../core/events.ts';
import type { Dot } from '../core/view.ts';

export const RETENTION_BODIES = {
  /** Its replica had had `follows` for as long as `totalMs` exceeds the total of that mark. */
  'retention.mark': anyBody.extend({ follows: stampSchema.optional(), totalMs: z.int().min(0) }),
};

export interface Mark extends Dot {
  readonly follows: Stamp | null;
  readonly totalMs: number;
}

const SELECT = 'SELECT stamp, seq, follows, total_ms AS totalMs FROM time_marks';

export class TimeMarks {
  constructor(private readonly sql: Sql) {}

  apply({ stamp, seq, body }: EventOf<typeof RETENTION_BODIES>): void {
    const { follows = null, totalMs } = body;
    this.sql.run('INSERT INTO time_marks VALUES (?, ?, ?, ?)', stamp, seq, follows, totalMs);
  }

  /** The end of the longest chain. */
  latest(): Mark | undefined {
    return this.sql.row(`${SELECT} ORDER BY total_ms DESC, stamp DESC LIMIT 1`);
  }

  before({ stamp, follows }: Mark): Mark | undefined {
    if (follows === null || follows >= stamp) return undefined;
    return this.sql.row(`${SELECT} WHERE stamp = ?`, follows);
  }
}
