import Sqlite, { type Database, type Statement } from 'better-sqlite3';

/** SQLite has found that its own structure is damaged: a page, an index or a record's header. */
export function isCorruption(error: unknown): boolean {
  return error instanceof Sqlite.SqliteError && /^SQLITE_(CORRUPT|NOTADB)/.test(error.code);
}

/** Undefined if the read meets corruption. */
export function unlessCorrupt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!isCorruption(error)) throw error;
    return undefined;
  }
}

/** The rows that come before any corruption. */
export function* untilCorrupt<Row>(rows: () => Iterable<Row>): Generator<Row> {
  try {
    yield* rows();
  } catch (error) {
    if (!isCorruption(error)) throw error;
  }
}

const corrupted = new WeakSet<Database>();

export function hasMetCorruption(db: Database): boolean {
  return corrupted.has(db);
}

/**
 * Any statement may be the one to meet a bad page, and its caller may well catch the error. So the
 * connection itself takes note, in every statement that it prepares from now on.
 */
export function watchForCorruption(db: Database): void {
  const noted = (error: unknown): unknown => {
    if (isCorruption(error)) corrupted.add(db);
    return error;
  };
  const plain = Object.getPrototypeOf(db.prepare('SELECT 1')) as Statement;
  const watch = (method: 'run' | 'get' | 'all') =>
    function (this: Statement, ...values: unknown[]): unknown {
      try {
        return plain[method].apply(this, values);
      } catch (error) {
        throw noted(error);
      }
    };
  const watched = {
    __proto__: plain,
    run: watch('run'),
    get: watch('get'),
    all: watch('all'),
    *iterate(this: Statement, ...values: unknown[]) {
      try {
        yield* plain.iterate.apply(this, values);
      } catch (error) {
        throw noted(error);
      }
    },
  };
  const prepare = db.prepare.bind(db);
  db.prepare = (sql) => Object.setPrototypeOf(prepare(sql), watched) as never;
}
