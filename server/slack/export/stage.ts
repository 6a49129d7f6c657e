import Sqlite from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { Sql } from '../../store/sql.ts';

const PAGE_STEPS = 500;

const PLACED = ['earlier', 'placed', 'earlier_replies']
  .map((table) => `SELECT stamp, seq FROM ${table} WHERE key = :key`)
  .join(' UNION ALL ');

const TABLES = `
  PRAGMA journal_mode = OFF;
  PRAGMA cache_size = -32000;
  -- What earlier imports brought, and what they added to each.
  CREATE TABLE earlier (
    key TEXT PRIMARY KEY, stamp TEXT, seq INTEGER, channel TEXT, erased INTEGER
  ) WITHOUT ROWID;
  CREATE TABLE marks (post TEXT, mark TEXT, PRIMARY KEY (post, mark)) WITHOUT ROWID;
  -- For a thread whose first message is missing, a reply that an earlier import brought.
  CREATE TABLE earlier_replies (key TEXT PRIMARY KEY, stamp TEXT, seq INTEGER) WITHOUT ROWID;
  CREATE TABLE steps (at INTEGER, key TEXT, kind TEXT, sent_at INTEGER, target TEXT, fields TEXT);
  CREATE TABLE staged (key TEXT PRIMARY KEY) WITHOUT ROWID;
  -- The posts of this import that later steps name.
  CREATE TABLE placed (key TEXT PRIMARY KEY, stamp TEXT, seq INTEGER) WITHOUT ROWID;
  BEGIN;`;

/** What an import has added to a message. */
export const MARKS = {
  pin: 'pin',
  reaction: (user: string, emoji: string): string => `reaction ${user} ${emoji}`,
  edit: (sentAt: number): string => `edit ${sentAt}`,
};

/** An event that has yet to be given its stamp. */
export interface Step {
  /** Its place in history, in microseconds. */
  readonly at: number;
  /** Of its message. */
  readonly key: string;
  readonly kind: 'post' | 'edit' | 'react' | 'pin';
  readonly sentAt: number;
  /** The key of the post that it answers or amends. */
  readonly target: string | undefined;
  /** Its body, less the stamp of the target. */
  readonly fields: string;
}

export interface Placed {
  readonly stamp: Stamp;
  readonly seq: number;
}

export interface Earlier extends Placed {
  readonly channel: string;
  readonly isErased: boolean;
  readonly editedMs: number;
  readonly marks: ReadonlySet<string>;
}

type StepRow = [at: number, key: string, Step['kind'], sentAt: number, string | null, string];

/**
 * An export is filed by channel, and an origin's stamps must rise. So its events are gathered in a
 * temporary database and sorted there, in little memory. The file has no name, and so is gone
 * however the process ends.
 */
export class Stage {
  count = 0;
  private readonly db = new Sqlite('').exec(TABLES);
  private readonly sql = new Sql(this.db);
  private hasEarlier = false;

  noteEarlier(key: string, { stamp, seq }: Placed, channel: string, isErased: boolean): void {
    this.hasEarlier = true;
    this.sql.run(
      `INSERT INTO earlier VALUES (?, ?, ?, ?, ?)
       ON CONFLICT DO UPDATE SET erased = max(erased, excluded.erased)`,
      key,
      stamp,
      seq,
      channel,
      Number(isErased),
    );
  }

  noteMark(post: Stamp, mark: string): void {
    this.sql.run('INSERT OR IGNORE INTO marks VALUES (?, ?)', post, mark);
  }

  noteReply(thread: string, { stamp, seq }: Placed): void {
    this.sql.run('INSERT OR IGNORE INTO earlier_replies VALUES (?, ?, ?)', thread, stamp, seq);
  }

  earlier(key: string): Earlier | undefined {
    const select = 'SELECT stamp, seq, channel, erased FROM earlier WHERE key = ?';
    const row = this.hasEarlier
      ? this.sql.row<Placed & { channel: string; erased: number }>(select, key)
      : undefined;
    if (!row) return undefined;
    const marks = this.sql.values<string>('SELECT mark FROM marks WHERE post = ?', row.stamp);
    const editedMs = Math.max(
      0,
      ...marks.map((mark) => Number(/^edit (\d+)/.exec(mark)?.[1] ?? 0)),
    );
    return { ...row, isErased: row.erased === 1, editedMs, marks: new Set(marks) };
  }

  /** Whether any step of this message has been added. */
  has(key: string): boolean {
    return this.sql.value('SELECT 1 FROM staged WHERE key = ?', key) !== undefined;
  }

  /** The caller owes that a post is added before its other steps. */
  add({ at, key, kind, sentAt, target, fields }: Step): void {
    this.sql.run('INSERT OR IGNORE INTO staged VALUES (?)', key);
    this.sql.run(
      'INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?)',
      at,
      key,
      kind,
      sentAt,
      target ?? null,
      fields,
    );
    this.count++;
  }

  /** After the last `add`. The order is the same however the export's files were ordered. */
  sort(): void {
    this.db.exec(`
      DROP TABLE staged;
      CREATE TABLE sorted AS
        SELECT at, key, kind, sent_at, target, fields,
          kind = 'post' AND key IN (
            SELECT target FROM steps WHERE kind IN ('post', 'edit') AND target IS NOT NULL
          ) AS is_named
        FROM steps ORDER BY at, key, rowid;`);
  }

  /** In order. A post `isNamed` if a step that does not directly follow it has it as its target. */
  *steps(): Generator<Step & { readonly isNamed: boolean }> {
    this.db.exec('DELETE FROM placed');
    const select = this.db
      .prepare<[number, number], [...StepRow, number]>(
        'SELECT * FROM sorted WHERE rowid BETWEEN ? AND ?',
      )
      .raw();
    for (let first = 1; first <= this.count; first += PAGE_STEPS) {
      for (const row of select.all(first, first + PAGE_STEPS - 1)) {
        const [at, key, kind, sentAt, target, fields, isNamed] = row;
        yield {
          at,
          key,
          kind,
          sentAt,
          target: target ?? undefined,
          fields,
          isNamed: isNamed === 1,
        };
      }
    }
  }

  place(key: string, { stamp, seq }: Placed): void {
    this.sql.run('REPLACE INTO placed VALUES (?, ?, ?)', key, stamp, seq);
  }

  placed(key: string): Placed | undefined {
    return this.sql.row(PLACED, { key });
  }

  close(): void {
    this.db.close();
  }
}
