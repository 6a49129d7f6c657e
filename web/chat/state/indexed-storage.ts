import type { DBSchema } from 'idb';
import type { ClientStorage, OutboxChange, OutboxPost } from '../../../shared/client/index.ts';
import { STORAGE_NAME } from './base-url.ts';
import { database } from './database.ts';
import { exclusively } from './tab-lock.ts';

interface Posts extends DBSchema {
  outbox: { key: string; value: OutboxPost };
  position: { key: 'cursor'; value: string | undefined };
}

/** In a database of their own: a tab of the first release would block a new version of its own. */
interface Changes extends DBSchema {
  changes: { key: string; value: OutboxChange };
}

/** One user's outbox and cursor. If the browser refuses, each call rejects and the client says so. */
export function indexedStorage(user: string): ClientStorage {
  const posts = database<Posts>(user, (db) => {
    db.createObjectStore('outbox', { keyPath: 'key' });
    db.createObjectStore('position');
  });
  const changes = database<Changes>(`${user}.changes`, (db) => {
    db.createObjectStore('changes', { keyPath: 'key' });
  });
  const name = `${STORAGE_NAME}.${user}.outbox`;
  const otherTabs = new BroadcastChannel(name);
  const tell = (): void => otherTabs.postMessage(null);

  return {
    loadPosts: async () => (await posts()).getAll('outbox'),
    savePost: async (post) => (await posts()).put('outbox', post).then(tell),
    deletePost: async (key) => (await posts()).delete('outbox', key).then(tell),
    loadCursor: async () => (await posts()).get('position', 'cursor'),
    saveCursor: async (cursor) => void (await (await posts()).put('position', cursor, 'cursor')),
    changes: {
      load: async () => (await changes()).getAll('changes'),
      save: async (change) => (await changes()).put('changes', change).then(tell),
      delete: async (key) => (await changes()).delete('changes', key).then(tell),
    },
    sharing: {
      exclusively: (work) => exclusively(name, work),
      watch(listener) {
        otherTabs.addEventListener('message', listener);
        return () => otherTabs.removeEventListener('message', listener);
      },
    },
  };
}
