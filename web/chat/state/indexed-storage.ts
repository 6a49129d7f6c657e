import type { DBSchema, IDBPDatabase } from 'idb';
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

/** A tab of version 1.1 may still be open, and could not send any other kind. */
const KNOWN_TO_1_1 = ['edit', 'delete', 'react', 'read', 'readThread'];

/** One user's outbox and cursor. If the browser refuses, each call rejects and the client says so. */
export function indexedStorage(user: string): ClientStorage {
  const posts = database<Posts>(user, (db) => {
    db.createObjectStore('outbox', { keyPath: 'key' });
    db.createObjectStore('position');
  });
  const changesIn = (name: string): (() => Promise<IDBPDatabase<Changes>>) =>
    database<Changes>(`${user}.${name}`, (db) => {
      db.createObjectStore('changes', { keyPath: 'key' });
    });
  const [changes, choices] = [changesIn('changes'), changesIn('choices')];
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
      async load() {
        const both = [changes, choices].map(async (open) => (await open()).getAll('changes'));
        return (await Promise.all(both)).flat();
      },
      async save(change) {
        const open = KNOWN_TO_1_1.includes(change.kind) ? changes : choices;
        await (await open()).put('changes', change).then(tell);
      },
      async delete(key) {
        await Promise.all(
          [changes, choices].map(async (open) => (await open()).delete('changes', key)),
        );
        tell();
      },
    },
    sharing: {
      exclusively: (work) => exclusively(name, work),
      apart: (post, work) => exclusively(`${name}.${post}`, work),
      watch(listener) {
        otherTabs.addEventListener('message', listener);
        return () => otherTabs.removeEventListener('message', listener);
      },
    },
  };
}
