import { join } from 'node:path';
import Database from 'better-sqlite3';
import type { Post } from '../workload.ts';

/** One table with no index, and an fsync for each transaction. */
export function openFloorStore(folder: string) {
  const db = new Database(join(folder, 'floor.db'));
  db.pragma('journal_mode = WAL');
  db.pragma('synchronous = FULL');
  db.exec('CREATE TABLE posts (id INTEGER PRIMARY KEY, key TEXT, channel TEXT, text TEXT)');
  const insert = db.prepare('INSERT INTO posts (key, channel, text) VALUES (?, ?, ?)');
  return {
    insert: ({ key, channel, text }: Post) => insert.run(key, channel, text).lastInsertRowid,
    transaction: <T>(work: () => T) => db.transaction(work),
  };
}
