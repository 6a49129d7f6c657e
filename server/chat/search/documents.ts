import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { RowBuffer } from '../../store/row-buffer.ts';
import { column } from '../core/column.ts';
import type { Searchable } from './criteria.ts';
import type { Entry } from './message-source.ts';

const LANE_IDS = 2 ** 32;
const SPAN_IDS = 1024;

/** The documents with IDs from `first` to `last`, whose stamps rise with their IDs. */
export interface Lane {
  readonly first: number;
  last: number;
  lastStamp: Stamp;
}

export const DOCUMENT_TABLES = `
  CREATE TABLE documents (
    id INTEGER PRIMARY KEY, post INTEGER NOT NULL UNIQUE, edit INTEGER, sent_at INTEGER NOT NULL
  );
  CREATE TABLE lanes (first INTEGER PRIMARY KEY, last INTEGER NOT NULL, last_stamp TEXT NOT NULL);
  CREATE TABLE spans (first INTEGER PRIMARY KEY, earliest INTEGER NOT NULL, latest INTEGER NOT NULL);`;

/**
 * Gives each message its ID in the index. FTS5 yields hits in order of ID, but history is in order
 * of stamp, and messages arrive late. So each goes at the end of a lane that it keeps in order, and
 * a search merges the lanes. Picking the closest fit makes the fewest: one origin's messages never
 * need two, so there are no more than the origins that have written out of each other's sight.
 */
export class Documents {
  private readonly rows: RowBuffer<[id: number, post: number, edit: number | null, sentAt: number]>;
  private readonly updateEdit: Statement<[edit: number | null, id: number]>;
  private readonly selectId: Statement<[post: number], number>;
  private readonly selectPost: Statement<[id: number], number>;
  private readonly selectLanes: Statement<[], Lane>;
  private readonly upsertLane: Statement<[Lane]>;
  private readonly widenSpan: Statement<[first: number, earliest: number, latest: number]>;
  private readonly selectSpans: Statement<number[], { low: number | null; high: number | null }>;

  constructor(db: Database) {
    this.rows = new RowBuffer(db, 'documents', ['id', 'post', 'edit', 'sent_at'], 'FAIL');
    this.updateEdit = db.prepare('UPDATE documents SET edit = ? WHERE id = ?');
    this.selectId = column(db, 'SELECT id FROM documents WHERE post = ?');
    this.selectPost = column(db, 'SELECT post FROM documents WHERE id = ?');
    this.selectLanes = db.prepare(
      'SELECT first, last, last_stamp AS lastStamp FROM lanes ORDER BY last_stamp DESC',
    );
    this.upsertLane = db.prepare('REPLACE INTO lanes VALUES (:first, :last, :lastStamp)');
    this.widenSpan = db.prepare(
      `INSERT INTO spans VALUES (?, ?, ?) ON CONFLICT DO UPDATE
         SET earliest = min(earliest, excluded.earliest), latest = max(latest, excluded.latest)`,
    );
    this.selectSpans = db.prepare(
      `SELECT min(first) AS low, max(first) AS high FROM spans
         WHERE first BETWEEN ? AND ? AND latest >= ? AND earliest < ?`,
    );
  }

  /** Those that reach furthest into the present first. */
  lanes(): Lane[] {
    return this.selectLanes.all();
  }

  /** Returns the messages among them, by the ID that each was given. */
  add(entries: readonly Entry[]): Map<number, Searchable> {
    const lanes = this.lanes();
    const added = new Map<number, Searchable>();
    const spans = new Map<number, number[]>();
    for (const entry of entries.toSorted((a, b) => (a.stamp < b.stamp ? -1 : 1))) {
      const { position, stamp, edit, message } = entry;
      if (!message) continue;
      const { sentAt } = message;
      let lane = lanes.find(({ lastStamp }) => lastStamp < stamp);
      if (!lane) {
        const first = lanes.length * LANE_IDS;
        lanes.push((lane = { first, last: first - 1, lastStamp: stamp }));
      }
      const id = ++lane.last;
      lane.lastStamp = stamp;
      this.rows.add(id, position, edit ?? null, sentAt);
      added.set(id, message);
      const span = id - (id % SPAN_IDS);
      if (!spans.get(span)?.push(sentAt)) spans.set(span, [sentAt]);
    }
    this.rows.flush();
    for (const lane of lanes) if (added.has(lane.last)) this.upsertLane.run(lane);
    for (const [first, times] of spans) {
      this.widenSpan.run(first, Math.min(...times), Math.max(...times));
    }
    return added;
  }

  idOf(post: number): number | undefined {
    return this.selectId.get(post);
  }

  setEdit(id: number, edit: number | undefined): void {
    this.updateEdit.run(edit ?? null, id);
  }

  /** The lane's last ID with a stamp below this one. If none has, it is below the lane's first. */
  lastBefore(lane: Lane, before: Stamp, stampAt: (position: number) => Stamp): number {
    if (lane.lastStamp < before) return lane.last;
    let [below, notBelow] = [lane.first - 1, lane.last];
    while (notBelow - below > 1) {
      const middle = Math.floor((below + notBelow) / 2);
      if (stampAt(this.selectPost.get(middle) ?? 0) < before) below = middle;
      else notBelow = middle;
    }
    return below;
  }

  /** IDs of the lane that enclose all that was sent in a time. Clocks need not agree with stamps. */
  sentWithin(lane: Lane, sinceMs: number, untilMs: number): [low: number, high: number] {
    const { low, high } = this.selectSpans.get(lane.first, lane.last, sinceMs, untilMs) ?? {};
    const isAny = typeof low === 'number' && typeof high === 'number';
    return isAny ? [low, high + SPAN_IDS - 1] : [lane.first, lane.first - 1];
  }
}
