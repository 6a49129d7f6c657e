import type { Database, Statement } from 'better-sqlite3';

// Queries say `LIMIT +?`: given a bare `?`, SQLite plans the statement again at every call.

/**
 * Runs SQL, and prepares each text once. Values go in as parameters, never in the text, so there
 * are only as many statements as the source has.
 */
export class Sql {
  private readonly statements = new Map<string, Statement>();
  /** Those that give one column's values in place of rows. */
  private readonly plucked = new Map<string, Statement>();
  private readonly raw = new Map<string, Statement>();

  constructor(private readonly db: Database) {}

  /** Returns how many rows it changed. */
  run(text: string, ...parameters: unknown[]): number {
    return this.statement(text).run(...parameters).changes;
  }

  row<Row>(text: string, ...parameters: unknown[]): Row | undefined {
    return this.statement(text).get(...parameters) as Row | undefined;
  }

  rows<Row>(text: string, ...parameters: unknown[]): Row[] {
    return this.statement(text).all(...parameters) as Row[];
  }

  /** Rows as arrays, which are cheaper to make. */
  tuples<Row extends unknown[]>(text: string, ...parameters: unknown[]): Row[] {
    let statement = this.raw.get(text);
    if (!statement) this.raw.set(text, (statement = this.db.prepare(text).raw()));
    return statement.all(...parameters) as Row[];
  }

  /** Nothing may be written, and this text may not be run, until the iteration has ended. */
  each<Row>(text: string, ...parameters: unknown[]): IterableIterator<Row> {
    return this.statement(text).iterate(...parameters) as IterableIterator<Row>;
  }

  value<Value>(text: string, ...parameters: unknown[]): Value | undefined {
    return this.column(text).get(...parameters) as Value | undefined;
  }

  values<Value>(text: string, ...parameters: unknown[]): Value[] {
    return this.column(text).all(...parameters) as Value[];
  }

  /** Has the reads of `work` share one lock, where each would take its own. It may write nothing. */
  reading<T>(work: () => T): T {
    // SQLite keeps its lock for as long as any statement is unfinished.
    const unfinished = this.each('SELECT 1 FROM sqlite_schema');
    try {
      unfinished.next();
      return work();
    } finally {
      unfinished.return?.();
    }
  }

  private statement(text: string): Statement {
    let statement = this.statements.get(text);
    if (!statement) this.statements.set(text, (statement = this.db.prepare(text)));
    return statement;
  }

  private column(text: string): Statement {
    let statement = this.plucked.get(text);
    if (!statement) this.plucked.set(text, (statement = this.db.prepare(text).pluck()));
    return statement;
  }
}
