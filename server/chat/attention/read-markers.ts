import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import { column } from '../core/column.ts';
import { decodeAs } from '../core/events.ts';
import { ATTENTION_BODIES, type AttentionEvent } from './events.ts';

type Row = [user: string, channel: string, stamp: Stamp];

/** A marker is a causal past. Concurrent ones all stand, and what any of them covers is read. */
export class ReadMarkers {
  private readonly insert: Statement<Row>;
  private readonly delete: Statement<Row>;
  private readonly select: Statement<[string, string], Stamp>;

  constructor(
    db: Database,
    private readonly log: EventLog,
  ) {
    this.insert = db.prepare('INSERT INTO read_markers VALUES (?, ?, ?)');
    this.delete = db.prepare(
      'DELETE FROM read_markers WHERE user = ? AND channel = ? AND stamp = ?',
    );
    this.select = column(db, 'SELECT stamp FROM read_markers WHERE user = ? AND channel = ?');
  }

  apply({ stamp, body: { user, channel, replaces } }: AttentionEvent<'read'>): void {
    for (const replaced of replaces) this.delete.run(user, channel, replaced);
    this.insert.run(user, channel, stamp);
  }

  of(user: string, channel: string): AttentionEvent<'read'>[] {
    return this.select
      .all(user, channel)
      .flatMap((stamp) => decodeAs(ATTENTION_BODIES, 'read', this.log.get(stamp)) ?? []);
  }
}
