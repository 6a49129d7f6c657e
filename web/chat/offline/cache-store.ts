import type { DBSchema } from 'idb';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { database } from '../state/database.ts';
import type { LocalStore } from '../state/local-store.ts';
import type { State } from '../store/state.ts';

/** Raise it when `State` changes its shape. A record of another format is ignored. */
const FORMAT = 2;
const VISITED = 'visited';

/** A channel or a thread. */
export interface Place {
  readonly is: 'channel' | 'thread';
  readonly id: string;
}

/** Where the cache outlives the page. It never fails: without storage there is just no cache. */
export interface CacheStore {
  load(): Promise<State | undefined>;
  save(state: State): Promise<void>;
  /** Over all tabs, the latest first. */
  visited(): Place[];
  visit(place: Place): void;
  /** Hears when another tab has visited a place. */
  watchVisits(listener: () => void): void;
}

interface Schema extends DBSchema {
  cache: { key: 'latest'; value: { state: State; format: number } };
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
      const isOurs = stored?.format === FORMAT && stored.state.directory?.me.id === user;
      return isOurs ? stored.state : undefined;
    },
    async save(state) {
      try {
        await (await open()).put('cache', { state, format: FORMAT }, 'latest');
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
