// The chat opens with no replica in reach, from a copy of the store: the people, the channels, the
// preferences, the counts, and the end of each place that was visited lately. The store keeps those
// ends current anyway, which is also why a visited channel opens without a request.
//
// The copy must never hold an answer whose question is missing from a channel that it holds, so it
// is written only while no answer is ahead of the stream, and whole. It is never brought up to
// date: the next load fetches its places again and replaces it. That costs the same after a month as
// after a minute, and takes away deleted messages and lost channels that no event told of.
import type { CausewayClient } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { type Stretch, endOf, stretchOf, withList } from '../store/history.ts';
import { NOTHING } from '../store/state.ts';
import type { Store } from '../store/store.ts';
import type { CacheStore, Place } from './cache-store.ts';

/** A busy channel costs one write in this time. */
const SAVE_SPACING_MS = 1000;

type Client = Pick<CausewayClient, 'page' | 'thread' | 'noteSeen'>;

export function pageOf(
  client: Pick<Client, 'page' | 'thread'>,
  { is, id }: Place,
  query: { limit: number; before?: string; after?: string },
): Promise<Pick<Stretch, 'messages' | 'root'> & { hasMore: boolean }> {
  return is === 'thread' ? client.thread(id, query) : client.page(id, { ...query, replies: false });
}

export class OfflineCopy {
  private readonly fetching = new Map<string, Promise<unknown>>();
  /** Until the places of the stored copy have been fetched again, that one is kept. */
  private isFilled = false;
  private isDirty = false;
  private isClosed = false;
  private pause: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly store: Store,
    private readonly client: Client,
    private readonly storage: CacheStore,
  ) {
    storage.watchVisits(() => void this.fill());
    store.state.listen(() => this.saveSoon());
  }

  /** Opens on the stored copy, unless a load has come first. Says whether it did. */
  async recall(): Promise<boolean> {
    const stored = await this.storage.load();
    if (!stored || this.store.state.get().directory || this.isClosed) return false;
    this.client.noteSeen(stored.cursor);
    this.store.patch(stored);
    return true;
  }

  /** Resolves once the store has the end of the place, which it then keeps. */
  visit(place: Place, limit: number): Promise<unknown> {
    const before = this.storage.visited();
    this.storage.visit(place);
    this.letGo(before);
    return this.fetch(place, limit);
  }

  /** After a load, which has emptied the store. */
  async refill(): Promise<void> {
    this.isFilled = false;
    await this.fill();
  }

  /** Fetches the visited places that it lacks, one at a time so as not to crowd the page. */
  async fill(): Promise<void> {
    for (const place of this.storage.visited()) {
      const { directory, savedAtMs } = this.store.state.get();
      if (!directory || savedAtMs || this.isClosed) return;
      if (place.is === 'channel' && !directory.channels.has(place.id)) continue;
      // The copy only goes without.
      await this.fetch(place, LIMITS.cachedMessages).catch(() => undefined);
    }
    this.letGo(
      [...this.store.state.get().history.lists.values()].flatMap(({ scope }) => scope ?? []),
    );
    this.isFilled = true;
    this.saveSoon();
  }

  /** Writes now what is waiting to be written. */
  flush(): void {
    clearTimeout(this.pause);
    this.pause = undefined;
    const state = this.store.state.get();
    const isPast = state.directory && !state.ahead && !state.savedAtMs && !this.store.isRestarting;
    if (!this.isDirty || !this.isFilled || !isPast || this.isClosed) return;
    this.isDirty = false;
    this.pause = setTimeout(() => this.flush(), SAVE_SPACING_MS);
    const history = this.storage.visited().reduce((kept, { id }) => {
      const end = stretchOf(state.history, endOf(id));
      return withList(kept, endOf(id), end && withinLimit(end));
    }, NOTHING.history);
    const { answers, agents } = NOTHING;
    void this.storage.save({ ...state, history, answers, agents, savedAtMs: Date.now() });
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.pause);
  }

  private async fetch(place: Place, limit: number): Promise<unknown> {
    const { store, fetching } = this;
    const key = endOf(place.id);
    const shape = { scope: place, keeps: LIMITS.cachedMessages, hasNewer: false };
    const end = store.list(key);
    if (end && (end.messages.length > 0 || !end.hasOlder)) return;
    const root = store.state.get().history.messages.get(place.id);
    if (root && !root.replyCount)
      return store.setList(key, { ...shape, messages: [], hasOlder: false });
    const load =
      fetching.get(key) ??
      store
        .loadList(
          key,
          () => pageOf(this.client, place, { limit }),
          ({ messages, root, hasMore }) => ({ ...shape, messages, root, hasOlder: hasMore }),
        )
        .finally(() => fetching.delete(key));
    fetching.set(key, load);
    // An answer from before a reload has been dropped.
    return (await load) || this.isClosed || this.fetch(place, limit);
  }

  private letGo(places: readonly { id: string }[]): void {
    const wanted = new Set(this.storage.visited().map(({ id }) => id));
    for (const { id } of places) if (!wanted.has(id)) this.store.setList(endOf(id));
  }

  private saveSoon(): void {
    this.isDirty = true;
    if (!this.pause) this.flush();
  }
}

function withinLimit(end: Stretch): Stretch {
  let chars = 0;
  const tooOld = end.messages.findLastIndex(
    (message) => (chars += JSON.stringify(message).length) > LIMITS.cachedChars,
  );
  return tooOld < 0 ? end : { ...end, messages: end.messages.slice(tooOld + 1), hasOlder: true };
}
