import type { Database, Statement } from 'better-sqlite3';

// Queries say `LIMIT +?`: given a bare `?`, SQLite plans the statement again at every call.

/** A query that gives the values of one column, in place of rows. */
export function column<Parameters extends unknown[], Value>(
  db: Database,
  sql: string,
): Statement<Parameters, Value> {
  return db.prepare(sql).pluck() as Statement<Parameters, Value>;
}
