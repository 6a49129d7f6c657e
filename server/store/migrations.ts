import type { Database } from 'better-sqlite3';
import { readdirSync, readFileSync } from 'node:fs';
import { packagePath } from '../package-root.ts';
import { defineChecksum } from './event-row.ts';

/** "Cway", in the header of every database that we make. */
const APPLICATION_ID = 0x43776179;

export interface Migration {
  readonly version: number;
  readonly sql: string;
}

/** What `db` still needs. Throws, having written nothing, if it is not ours to open. */
export function pendingMigrations(db: Database): Migration[] {
  const isEmpty = db.prepare('SELECT count(*) FROM sqlite_schema').pluck().get() === 0;
  if (!isEmpty && db.pragma('application_id', { simple: true }) !== APPLICATION_ID) {
    throw new Error(`${db.name} is not a Causeway database`);
  }

  const files = readdirSync(packagePath('migrations'))
    .filter((name) => /^\d{3}-.+\.sql$/.test(name))
    .sort();
  const version = db.pragma('user_version', { simple: true }) as number;
  if (version > files.length) {
    throw new Error(
      `${db.name} was written by a newer Causeway: its format is ${version}, and this one ` +
        `reads up to ${files.length}. Upgrade Causeway to open it`,
    );
  }
  return files.slice(version).map((name) => ({
    version: parseInt(name, 10),
    sql: readFileSync(packagePath('migrations', name), 'utf8'),
  }));
}

export function migrate(db: Database, migrations: readonly Migration[]): void {
  defineChecksum(db);
  for (const { version, sql } of migrations) {
    db.transaction(() => {
      db.exec(sql);
      db.pragma(`application_id = ${APPLICATION_ID}`);
      db.pragma(`user_version = ${version}`);
    }).immediate();
  }
}
