import Sqlite from 'better-sqlite3';
import { logEventSchema, type LogEvent } from '../../../shared/protocol/event.ts';
import { originOf, type Origin, type Stamp } from '../../../shared/time/stamp.ts';
import { merge, raise, seqOf, type Vector } from '../../../shared/time/vector.ts';
import { isDamaged, standIn } from '../../replication/stand-ins.ts';
import { hasTable } from '../../runtime/folder-database.ts';
import { unlessCorrupt, untilCorrupt } from '../../store/corruption.ts';
import type { Database } from '../../store/database.ts';
import { checksumOf, toEvent, type EventRow } from '../../store/event-row.ts';
import { EventNames } from '../../store/event-rows.ts';
import { Sql } from '../../store/sql.ts';
import { PageFile } from './page-file.ts';
import { LEAF, recordsOn, type PageRecord } from './page-records.ts';

/** `meta` is the first table of the first migration, and is small enough to be one page. */
const META_PAGE = 2;

const DEPS_OF = `
  SELECT cited.origin, deps.dep_seq FROM origins AS own, origins AS cited CROSS JOIN deps
  WHERE own.origin = ? AND deps.origin = own.id AND deps.dep_origin = cited.id AND deps.seq = ?`;

export interface SavedEvent {
  readonly event: LogEvent;
  readonly wasErased: boolean;
}

/** All that can still be read of a damaged file, gathered in a temporary database. */
export class Remains {
  readonly meta = new Map<string, string>();
  /** The events that took access away, whether or not they can be read. */
  readonly spared = new Set<Stamp>();
  /** Events that the file's indexes name, and that could not be read. */
  unreadable = 0;
  private readonly scratch = new Sqlite('');
  private readonly insert;
  private readonly erasures = new Set<number | undefined>();
  /** The past of the events that were saved. */
  private readonly needed: Vector = new Map();

  constructor(path: string) {
    this.scratch.exec(`
      CREATE TABLE saved (stamp PRIMARY KEY, origin, seq, json, was_erased, UNIQUE (origin, seq));
      BEGIN`);
    this.insert = this.scratch.prepare('INSERT OR IGNORE INTO saved VALUES (?, ?, ?, ?, ?)');
    withSql(path, (db) => this.readTables(db));
    const blanks = this.readPages(path);
    withSql(path, (db) => blanks.push(...this.nameUnreadable(db)));
    this.keepNeeded(blanks);
  }

  /** In stamp order. An unreadable event that others follow is a stand-in, if its place is known. */
  *events(): Generator<SavedEvent> {
    const select = 'SELECT json, was_erased FROM saved ORDER BY stamp';
    const rows = this.scratch.prepare<[], [string, number]>(select).raw();
    for (const [json, wasErased] of rows.iterate()) {
      yield { event: JSON.parse(json) as LogEvent, wasErased: wasErased === 1 };
    }
  }

  close(): void {
    this.scratch.close();
  }

  private readTables(db: Database): void {
    for (const [name, value] of rowsOf<[string, string]>(db, 'SELECT name, value FROM meta')) {
      this.meta.set(name, value);
    }
    if (hasTable(db, 'spares')) {
      for (const [stamp] of rowsOf<[Stamp]>(db, 'SELECT stamp FROM spares')) this.spared.add(stamp);
    }
    if (!hasTable(db, 'erasures')) return;
    for (const [position] of rowsOf<[number]>(db, 'SELECT position FROM erasures')) {
      this.erasures.add(position);
    }
  }

  /** Returns the stand-ins that an earlier repair left. */
  private readPages(path: string): SavedEvent[] {
    const file = new PageFile(path);
    const blanks: SavedEvent[] = [];
    try {
      for (const { values } of recordsOn(file, META_PAGE, LEAF.index)) {
        const [name, value] = values.map(String);
        if (name && value && !this.meta.has(name)) this.meta.set(name, value);
      }
      for (let page = 1; page <= file.pageCount; page++) {
        for (const { rowid, values } of recordsOn(file, page, LEAF.table)) {
          const event = eventIn(values);
          if (!event) continue;
          // A spare or a stranded event names its origin in full, and its rowid is no position.
          const saved = {
            event,
            wasErased: typeof values[1] === 'number' && this.erasures.has(rowid),
          };
          if (isDamaged(event)) blanks.push(saved);
          else this.save(saved);
        }
      }
    } finally {
      file.close();
    }
    return blanks;
  }

  private nameUnreadable(db: Database): SavedEvent[] {
    const isSaved = this.scratch.prepare('SELECT 1 FROM saved WHERE stamp = ?');
    const index = 'SELECT rowid, stamp FROM events INDEXED BY sqlite_autoindex_events_1';
    const missing: [number, Stamp][] = [];
    for (const row of rowsOf<[number, Stamp]>(db, index)) {
      if (!isSaved.get(row[1])) missing.push(row);
    }

    const names = new EventNames(new Sql(db));
    const depsOf = db.prepare<[Origin, number], [Origin, number]>(DEPS_OF).raw();
    this.unreadable = missing.length;
    return missing
      .sort(([a], [b]) => a - b)
      .flatMap(([position, stamp]) => {
        const { origin, seq } = names.at(position);
        const deps = origin && seq && unlessCorrupt(() => depsOf.all(origin, seq));
        if (!deps || !String(stamp).endsWith(origin)) return [];
        const event = standIn({ stamp, seq, deps: Object.fromEntries(deps) });
        const isValid = logEventSchema.safeParse(event).success;
        return isValid ? { event, wasErased: this.erasures.has(position) } : [];
      });
  }

  /** One that nothing follows, and that revoked nothing, is left out. A peer may send it like any other. */
  private keepNeeded(blanks: SavedEvent[]): void {
    for (const blank of blanks.sort((a, b) => (a.event.stamp < b.event.stamp ? 1 : -1))) {
      const { stamp, seq } = blank.event;
      if (seq <= seqOf(this.needed, originOf(stamp)) || this.spared.has(stamp)) this.save(blank);
    }
  }

  private save({ event, wasErased }: SavedEvent): void {
    const { stamp, seq, deps } = event;
    this.insert.run(stamp, originOf(stamp), seq, JSON.stringify(event), Number(wasErased));
    raise(this.needed, originOf(stamp), seq);
    merge(this.needed, deps);
  }
}

/** Does nothing if SQLite cannot even read the schema. */
function withSql(path: string, read: (db: Database) => void): void {
  const db = new Sqlite(path, { readonly: true });
  try {
    read(db);
  } catch (error) {
    if (!(error instanceof Sqlite.SqliteError)) throw error;
    if (!/^SQLITE_(CORRUPT|NOTADB|ERROR)/.test(error.code)) throw error;
  } finally {
    db.close();
  }
}

function rowsOf<Row>(db: Database, sql: string): Iterable<Row> {
  return untilCorrupt(() => db.prepare<[], Row>(sql).raw().iterate());
}

/** A record is an event if its checksum says so. One from before checksums must look like one. */
function eventIn(values: PageRecord['values']): LogEvent | undefined {
  const [stamp, , ...rest] = values;
  const row = [stamp, ...rest] as EventRow;
  if (values.length === 8) return toEvent(row);
  if (values.length !== 7) return undefined;
  const [, seq, deps, sentAt, kind, body] = row;
  try {
    JSON.parse(body);
    const checksum = checksumOf(row[0], seq, deps, sentAt, kind, body);
    return logEventSchema.parse(toEvent([row[0], seq, deps, sentAt, kind, body, checksum]));
  } catch {
    return undefined;
  }
}
