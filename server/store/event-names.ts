import type { Database } from 'better-sqlite3';
import type { Origin, Stamp } from '../../shared/time/stamp.ts';
import { untilCorrupt } from './corruption.ts';

/** A part is absent if the index that holds it is damaged too. */
export interface EventName {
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

  constructor(private readonly db: Database) {}

  at(position: number): EventName {
    if (!this.scanned.has(position)) this.scan(position - (position % POSITIONS_PER_SCAN));
    const name = this.scanned.get(position) ?? {};
    this.scanned.set(position, name);
    return name;
  }

  private scan(first: number): void {
    this.scanned = new Map();
    for (const sql of [STAMPS, SEQS]) {
      const rows = untilCorrupt(() =>
        this.db
          .prepare<[number, number], EventName & { position: number }>(sql)
          .iterate(first, first + POSITIONS_PER_SCAN - 1),
      );
      for (const { position, ...part } of rows) {
        this.scanned.set(position, { ...this.scanned.get(position), ...part });
      }
    }
  }
}
