import type { Statement } from 'better-sqlite3';
import type { Database } from './database.ts';

/** Past this, a longer statement saves nothing more. */
const ROWS_PER_STATEMENT = 32;

/** Not ABORT, which needs a journal for each statement: a failure undoes the whole transaction. */
export type OnConflict = 'FAIL' | 'IGNORE';

/**
 * Gathers rows for one table and inserts them many to a statement, in order, which costs about
 * half as much. Its owner flushes it before reading the table, and before the commit.
 */
export class RowBuffer<Row extends unknown[]> {
  private values: unknown[] = [];
  private readonly insertOne: Statement<unknown[]>;
  private insertMany: Statement<unknown[]> | undefined;

  constructor(
    private readonly db: Database,
    private readonly table: string,
    private readonly columns: readonly string[],
    private readonly onConflict: OnConflict,
  ) {
    this.insertOne = this.prepare(1);
  }

  get isEmpty(): boolean {
    return this.values.length === 0;
  }

  add(...row: Row): void {
    for (const value of row) this.values.push(value);
  }

  flush(): void {
    if (this.isEmpty) return;
    const values = this.discard();
    const width = this.columns.length;
    for (let start = 0; start < values.length;) {
      const isMany = values.length - start >= ROWS_PER_STATEMENT * width;
      const end = start + (isMany ? ROWS_PER_STATEMENT * width : width);
      const insert = isMany
        ? (this.insertMany ??= this.prepare(ROWS_PER_STATEMENT))
        : this.insertOne;
      insert.run(...values.slice(start, end));
      start = end;
    }
  }

  discard(): unknown[] {
    return this.values.splice(0);
  }

  private prepare(rows: number): Statement<unknown[]> {
    const row = `(${this.columns.map(() => '?').join()})`;
    const values = Array<string>(rows).fill(row).join();
    return this.db.prepare(
      `INSERT OR ${this.onConflict} INTO ${this.table} (${this.columns.join()}) VALUES ${values}`,
    );
  }
}
