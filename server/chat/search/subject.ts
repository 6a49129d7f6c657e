import type { Database } from 'better-sqlite3';
import type { Scheduler } from '../../replica/ports.ts';
import { Context } from '../core/context.ts';
import type { Subject } from '../core/subject.ts';
import { callIndex, IN_MEMORY, IndexKeeper, type IndexPort } from './index-keeper.ts';
import { MessageSource, OWNER } from './message-source.ts';
import { SearchIndexer } from './search-indexer.ts';
import { Search, type SearchSources } from './search.ts';

/** Few enough not to hold up other work. */
const SHARED_THREAD_BATCHES = 2;

function indexInMemory(db: Database, scheduler: Scheduler): { call: IndexPort; close(): void } {
  const keeper = new IndexKeeper(IN_MEMORY, new MessageSource(db), SHARED_THREAD_BATCHES);
  let isClosed = false;
  const call = async (name: Parameters<IndexPort>[0], ...args: unknown[]): Promise<unknown> => {
    await new Promise<void>((resolve) => scheduler.soon(resolve));
    return isClosed ? undefined : callIndex(keeper, name, args);
  };
  const close = (): void => {
    isClosed = true;
    keeper.close();
  };
  return { call: call as IndexPort, close };
}

/** Finds messages by their words. It has no events of its own, and its index is kept apart. */
export const searchSubject: Subject<
  Record<never, never>,
  SearchSources,
  Record<never, never>,
  { readonly search: Search },
  /** Without one, the index is in memory and on this thread, as in the simulator. */
  { readonly searchIndex?: IndexPort }
> = {
  bodies: {},
  audiences: {},
  // With another number, the index finds that it is no longer this database's.
  beforeRebuild: `
    DELETE FROM rewritten_events;
    INSERT INTO chat_progress VALUES ('${OWNER}', 1) ON CONFLICT DO UPDATE SET value = value + 1;`,

  open: () => ({}),

  serve(services) {
    const { db } = services.state.tables;
    const { searchIndex, scheduler } = services;
    const index = searchIndex ? { call: searchIndex } : indexInMemory(db, scheduler);
    const indexer = new SearchIndexer(index, new MessageSource(db), services);
    return { search: new Search(new Context(services), indexer) };
  },
  stop: ({ search }) => search.close(),
};
