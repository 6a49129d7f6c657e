import { type DBSchema, type IDBPDatabase, openDB } from 'idb';
import type { ClientStorage, OutboxPost } from '../../../shared/client/index.ts';
import { STORAGE_NAME } from './base-url.ts';

interface Schema extends DBSchema {
  outbox: { key: string; value: OutboxPost };
  position: { key: 'cursor'; value: string | undefined };
}

/** One user's outbox and cursor. If the browser refuses, each call rejects and the client says so. */
export function indexedStorage(user: string): ClientStorage {
  let opening: Promise<IDBPDatabase<Schema>> | undefined;
  const open = async (): Promise<IDBPDatabase<Schema>> =>
    (opening ??= openDB<Schema>(`${STORAGE_NAME}.${user}`, 1, {
      upgrade(db) {
        db.createObjectStore('outbox', { keyPath: 'key' });
        db.createObjectStore('position');
      },
      terminated: () => (opening = undefined),
    }));

  return {
    loadPosts: async () => (await open()).getAll('outbox'),
    savePost: async (post) => void (await (await open()).put('outbox', post)),
    deletePost: async (key) => (await open()).delete('outbox', key),
    loadCursor: async () => (await open()).get('position', 'cursor'),
    saveCursor: async (cursor) => void (await (await open()).put('position', cursor, 'cursor')),
  };
}
