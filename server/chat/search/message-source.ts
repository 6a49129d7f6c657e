import type { Database } from 'better-sqlite3';
import { assert } from '../../../shared/assert.ts';
import { parseJson } from '../../../shared/json.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { unlessCorrupt } from '../../store/corruption.ts';
import { EventRows } from '../../store/event-rows.ts';
import { Sql } from '../../store/sql.ts';
import { searchable, type Searchable } from './criteria.ts';

/** In `chat_progress`. An index that does not have the same number is of another database. */
export const OWNER = 'search_owner';

/** About two hundred short messages, so that the thread's heap stays small. */
const BATCH_CHARS = 64 * 1024;
/** Few, since each may be as large as an event can be. */
const PAGE_EVENTS = 16;
/** What reading an event costs besides its text, and what folding a message does. */
const [EVENT_CHARS, FOLD_CHARS] = [50, 500];

/** How far an index has come: through the log, and through the list of rewritten events. */
export interface Mark {
  readonly position: number;
  readonly rewrite: number;
}

/** A post as it now stands. It has no `message` if it is erased, damaged, or another's alias. */
export interface Entry {
  readonly position: number;
  readonly stamp: Stamp;
  /** The position of the edit that has its text. */
  readonly edit?: number;
  readonly message?: Searchable;
}

export interface Batch {
  readonly added: readonly Entry[];
  /** These may be in the index already. */
  readonly changed: readonly Entry[];
  readonly reached: Mark;
  readonly isLast: boolean;
}

/**
 * Only what the index needs is checked, which spares the thread loading the schemas and running
 * them. What they would reject is no message, and is dropped when a hit is looked up.
 */
function fieldsOf(event: LogEvent | undefined, kind: 'post' | 'edit'): Record<string, unknown> {
  return event?.kind === kind ? ((parseJson(event.body) ?? {}) as Record<string, unknown>) : {};
}

function searchableOf(post: LogEvent, edit?: LogEvent): Searchable | undefined {
  const { channel, author, files, text: posted } = fieldsOf(post, 'post');
  // A damaged edit has no effect, so its message is still shown, and must still be found.
  const text = edit?.kind === 'edit' ? fieldsOf(edit, 'edit').text : posted;
  if (typeof channel !== 'string' || typeof author !== 'string') return undefined;
  if (typeof posted !== 'string' || typeof text !== 'string') return undefined;
  const named = (Array.isArray(files) ? files : []).filter(
    (file: { name?: unknown } | null): file is { name: string } => typeof file?.name === 'string',
  );
  return searchable({ sentAt: post.sentAt, body: { channel, author, files: named } }, text);
}

/** The replica's database as the index sees it. It only reads, so it can be on any thread. */
export class MessageSource {
  private readonly log: EventRows;
  private readonly sql: Sql;

  constructor(private readonly db: Database) {
    this.log = new EventRows(db);
    this.sql = new Sql(db);
  }

  get owner(): number {
    return this.sql.value('SELECT value FROM chat_progress WHERE name = ?', OWNER) ?? 0;
  }

  get end(): Mark {
    const count = (select: string): number => this.sql.value(select) ?? 0;
    const position =
      unlessCorrupt(() => count('SELECT max(rowid) FROM events')) ??
      count('SELECT sum(seq) FROM origins');
    return { position, rewrite: count('SELECT max(rowid) FROM rewritten_events') };
  }

  /** Keep it short: the write-ahead log cannot start over while it is being read. */
  atOneMoment<T>(read: () => T): T {
    this.db.exec('BEGIN');
    try {
      return read();
    } finally {
      if (this.db.inTransaction) this.db.exec('COMMIT');
    }
  }

  /** What has happened since the mark, or the first batch of it. Erasures come first. */
  since(mark: Mark): Batch {
    try {
      return this.atOneMoment(() => this.read(mark));
    } catch (error) {
      // As an error of SQLite's, it would be taken for damage to the index.
      throw new Error(`the log cannot be read (${String(error)})`, { cause: error });
    }
  }

  entry(position: number, edit?: number): Entry {
    const post = this.at(position);
    const message = post && searchableOf(post, edit === undefined ? undefined : this.at(edit));
    return { position, stamp: post?.stamp ?? '', edit, message };
  }

  stampAt(position: number): Stamp {
    return this.at(position)?.stamp ?? '';
  }

  private read(mark: Mark): Batch {
    const { end } = this;
    const rewritten = this.sql.values<number>(
      'SELECT position FROM rewritten_events WHERE rowid > ? ORDER BY rowid LIMIT +?',
      mark.rewrite,
      Math.ceil(BATCH_CHARS / FOLD_CHARS),
    );
    const stale = new Set<Stamp>();
    const noteStale = (event: LogEvent | undefined): void => {
      const post = event?.kind === 'post' ? event.stamp : fieldsOf(event, 'edit').post;
      if (typeof post === 'string') stale.add(post);
    };
    for (const each of rewritten) if (each <= mark.position) noteStale(this.at(each));

    const added = new Map<Stamp, Entry>();
    let { position } = mark;
    let chars = rewritten.length * FOLD_CHARS;
    while (position < end.position && chars < BATCH_CHARS) {
      const page = this.log.after(position, Math.min(PAGE_EVENTS, end.position - position));
      assert(page.length > 0, 'the log has every position up to its last');
      for (const { event } of page) {
        const { kind, stamp, body } = event;
        position++;
        if (kind === 'post') added.set(stamp, { position, stamp, message: searchableOf(event) });
        if (kind === 'edit') noteStale(event);
        chars += kind === 'edit' ? body.length + FOLD_CHARS : body.length + EVENT_CHARS;
      }
    }
    const stamps = [...added.keys()].sort();
    const duplicates = 'SELECT post FROM duplicates WHERE post BETWEEN ? AND ?';
    for (const post of this.sql.values<Stamp>(duplicates, stamps[0] ?? '', stamps.at(-1) ?? '')) {
      if (added.has(post)) stale.add(post);
    }

    const changed = new Map<Stamp, Entry>();
    for (const entry of [...stale].flatMap((post) => this.fold(post))) {
      if (entry.position > position) continue;
      (added.has(entry.stamp) ? added : changed).set(entry.stamp, entry);
    }
    const rewrite = mark.rewrite + rewritten.length;
    return {
      added: [...added.values()],
      changed: [...changed.values()],
      reached: { position, rewrite },
      isLast: position === end.position && rewrite === end.rewrite,
    };
  }

  /** A message with its highest edit. Its aliases follow, as entries with no message. */
  private fold(post: Stamp): Entry[] {
    const select = `SELECT post FROM duplicates
      WHERE message = (SELECT message FROM duplicates WHERE post = ?) ORDER BY post`;
    const [id = post, ...aliases] = this.sql.values<Stamp>(select, post);
    return [id, ...aliases].flatMap((stamp) => {
      const position = this.log.positionOf(stamp);
      if (position === undefined) return [];
      return stamp === id ? this.entry(position, this.lastEditOf(id)) : { position, stamp };
    });
  }

  /** The position of the last that is not damaged. */
  private lastEditOf(id: Stamp): number | undefined {
    const select = `SELECT stamp FROM amendments WHERE post = ? AND slot = 'text' ORDER BY stamp DESC`;
    for (const { stamp } of this.sql.each<{ stamp: Stamp }>(select, id)) {
      if (this.log.get(stamp)?.kind === 'edit') return this.log.positionOf(stamp);
    }
    return undefined;
  }

  private at(position: number): LogEvent | undefined {
    return this.log.after(position - 1, 1)[0]?.event;
  }
}
