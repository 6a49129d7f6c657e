import type { DBSchema } from 'idb';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Chosen } from '../attention/choices.ts';
import { database } from '../state/database.ts';
import type { LocalStore } from '../state/local-store.ts';
import type { Place, Snapshot } from './snapshot.ts';

/** Raise it when `Stored` changes its shape. A record of another format is ignored. */
const FORMAT = 1;
const VISITED = 'visited';

export interface Stored {
  readonly snapshot: Snapshot;
  readonly chosen: Chosen;
  readonly savedAtMs: number;
}

/** Where the cache outlives the page. It never fails: without storage there is just no cache. */
export interface CacheStore {
  load(): Promise<Stored | undefined>;
  save(stored: Stored): Promise<void>;
  /** Over all tabs, the latest first. */
  visited(): Place[];
  visit(place: Place): void;
  /** Hears when another tab has visited a place. */
  watchVisits(listener: () => void): void;
}

interface Schema extends DBSchema {
  cache: { key: 'latest'; value: Stored & { format: number } };
}

/** One record, written whole, so that tabs at different cursors never mix their pasts. */
const open = database<Schema>('cache', (db) => db.createObjectStore('cache'));

export function cacheStore(user: string, settings: LocalStore): CacheStore {
  const visited = (): Place[] => settings.getList<Place>(`${VISITED}.${user}`);
  return {
    async load() {
      const stored = await open()
        .then((db) => db.get('cache', 'latest'))
        .catch(() => undefined);
      const isOurs = stored?.format === FORMAT && stored.snapshot.directory.me.id === user;
      return isOurs ? stored : undefined;
    },
    async save(stored) {
      try {
        await (await open()).put('cache', { ...stored, format: FORMAT }, 'latest');
      } catch {
        // What could not be replaced may hold messages that have since been deleted.
        await emptyRecord();
      }
    },
    visited,
    visit(place) {
      const places = [place, ...visited().filter(({ id }) => id !== place.id)];
      settings.set(`${VISITED}.${user}`, JSON.stringify(places.slice(0, LIMITS.cachedPlaces)));
    },
    watchVisits: (listener) => settings.watch(`${VISITED}.${user}`, listener),
  };
}

export function emptyCache(settings: LocalStore): Promise<void> {
  settings.removeAll(VISITED);
  return emptyRecord();
}

function emptyRecord(): Promise<void> {
  return open()
    .then((db) => db.clear('cache'))
    .catch(() => undefined);
}
