import type { Database, Statement } from 'better-sqlite3';
import { RowBuffer } from '../../store/row-buffer.ts';
import { column } from '../core/column.ts';
import { PREFIX_CHARS } from './tokens.ts';

export const WORD_TABLES = `
  CREATE VIRTUAL TABLE words USING fts5 (
    tokens, content = '', contentless_delete = 1, detail = none, tokenize = 'ascii',
    prefix = ${PREFIX_CHARS}
  );
  -- Less merging: a slice of the log is one segment, and eight of those make the next.
  INSERT INTO words (words, rank) VALUES ('hashsize', 8000000);
  INSERT INTO words (words, rank) VALUES ('automerge', 8);`;

const MERGE_PAGES = 500;

/**
 * Writes FTS5's list of documents for each token. FTS5 starts a new segment whenever an ID is lower
 * than the one before, and segments are what cost. So a slice waits in a table in memory, which
 * sorts it and keeps it off V8's heap.
 */
export class WordLists {
  private readonly waiting: RowBuffer<[id: number, tokens: string]>;
  private readonly deleteWaiting: Statement<[id: number]>;
  private readonly deleteWritten: Statement<[id: number]>;
  private readonly countChanges: Statement<[], number>;

  constructor(private readonly db: Database) {
    // A temporary table could spill to a file, beyond the reach of erasure.
    db.exec(`
      ATTACH ':memory:' AS slice;
      CREATE TABLE slice.waiting (id INTEGER PRIMARY KEY, tokens TEXT)`);
    this.waiting = new RowBuffer(db, 'waiting', ['id', 'tokens'], 'FAIL');
    this.deleteWaiting = db.prepare('DELETE FROM waiting WHERE id = ?');
    this.deleteWritten = db.prepare('DELETE FROM words WHERE rowid = CAST(? AS INTEGER)');
    this.countChanges = column(db, 'SELECT total_changes()');
  }

  /** One transaction, in which `change` may add and remove. */
  writeSlice<T>(change: () => T): T {
    return this.db.transaction(() => {
      this.waiting.discard();
      const result = change();
      this.waiting.flush();
      this.db.exec(`
        INSERT OR FAIL INTO words (rowid, tokens) SELECT id, tokens FROM waiting ORDER BY id;
        DELETE FROM waiting`);
      return result;
    })();
  }

  add(id: number, tokens: string): void {
    this.waiting.add(id, tokens);
  }

  remove(id: number): void {
    this.waiting.flush();
    if (this.deleteWaiting.run(id).changes === 0) this.deleteWritten.run(id);
  }

  /** A step in rewriting the lists without what was removed. Returns whether it is done. */
  compact(isFirst: boolean): boolean {
    const before = this.countChanges.get() ?? 0;
    const pages = isFirst ? -MERGE_PAGES : MERGE_PAGES;
    this.db.exec(`INSERT INTO words (words, rank) VALUES ('merge', ${pages})`);
    // The command itself counts as one change.
    return (this.countChanges.get() ?? 0) - before < 2;
  }

  /** Moving rows between pages leaves copies in their gaps, which only a vacuum is sure to clear. */
  purge(): void {
    this.db.exec(`INSERT INTO words (words) VALUES ('optimize'); VACUUM`);
  }
}
