// Damage never gives back access.
//
// A damaged event has no effect, and if it was a revocation, the token would work again. So an event
// that takes access away is stored twice, and is read from its spare until its row has been mended
// from that. If both are damaged, the spare's row still says that something is missing which matters,
// and the replica lets nobody in.
import type { LogEvent } from '../../shared/protocol/event.ts';
import { originOf, type Stamp } from '../../shared/time/stamp.ts';
import { isDamaged } from '../replication/stand-ins.ts';
import { isCorruption } from './corruption.ts';
import { EVENT_COLUMNS, type EventRow, toEvent, toRow } from './event-row.ts';
import type { Sql } from './sql.ts';

const KEEP = `REPLACE INTO spares (${EVENT_COLUMNS.join()}, origin) VALUES (?, ?, ?, ?, ?, ?, ?, ?)`;
const FIND = `SELECT ${EVENT_COLUMNS.join()} FROM spares WHERE stamp = ?`;

export type Spare = LogEvent | 'damaged' | undefined;

export class Spares {
  constructor(private readonly sql: Sql) {}

  /** The caller owes a transaction. A stand-in records only that there was a spare. */
  keep(event: LogEvent): void {
    this.sql.run(KEEP, ...toRow(event), originOf(event.stamp));
  }

  of(stamp: Stamp): Spare {
    try {
      const [row] = this.sql.tuples<EventRow>(FIND, stamp);
      const event = row && toEvent(row);
      return row && (event && !isDamaged(event) ? event : 'damaged');
    } catch (error) {
      if (!isCorruption(error)) throw error;
      return 'damaged';
    }
  }
}
