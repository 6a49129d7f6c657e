import Sqlite from 'better-sqlite3';
import { readFileSync, writeFileSync } from 'node:fs';
import { databasePath } from '../../server/runtime/data-folder.ts';

// Each changes the file of a stopped replica, as a bad disk would.

export function changeBytes({ dataDir }: { dataDir: string }, change: (bytes: Buffer) => void) {
  const bytes = readFileSync(databasePath(dataDir));
  change(bytes);
  writeFileSync(databasePath(dataDir), bytes);
}

/** Both texts have the same length. */
export function changeText(replica: { dataDir: string }, from: string, to: string) {
  changeBytes(replica, (bytes) => {
    if (!bytes.includes(from)) throw new Error(`The file does not hold ${from}`);
    for (let at; (at = bytes.indexOf(from)) >= 0;) bytes.write(to, at);
  });
}

/** The pages of a table or an index, in its own order. */
export function pagesOf({ dataDir }: { dataDir: string }, name: string, type = 'leaf') {
  const db = new Sqlite(databasePath(dataDir), { readonly: true });
  const select = 'SELECT pageno FROM dbstat WHERE name = ? AND pagetype = ? ORDER BY path';
  const pages = db.prepare(select).pluck().all(name, type) as number[];
  db.close();
  return pages;
}

export function zeroPages(replica: { dataDir: string }, ...pages: number[]) {
  changeBytes(replica, (bytes) => {
    const pageBytes = bytes.readUInt16BE(16);
    for (const page of pages) bytes.fill(0, (page - 1) * pageBytes, page * pageBytes);
  });
}
