import { type IDBPDatabase, openDB } from 'idb';
import { STORAGE_NAME } from './base-url.ts';

/** Opens a database when it is first needed, and again if the browser has closed it. */
export function database<Schema>(
  name: string,
  create: (db: IDBPDatabase<Schema>) => void,
): () => Promise<IDBPDatabase<Schema>> {
  let opening: Promise<IDBPDatabase<Schema>> | undefined;
  return async () =>
    (opening ??= openDB<Schema>(`${STORAGE_NAME}.${name}`, 1, {
      upgrade: create,
      terminated: () => (opening = undefined),
      blocking() {
        void opening?.then((db) => db.close());
        opening = undefined;
      },
    }));
}
