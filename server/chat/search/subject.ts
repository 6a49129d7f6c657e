import type { Directory } from '../channels/permissions.ts';
import { Context } from '../core/context.ts';
import { eventsAfter } from '../core/log-reader.ts';
import type { Subject } from '../core/subject.ts';
import { decodeMessageEvent, hasText } from '../messages/events.ts';
import type { MessageTables } from '../messages/tables.ts';
import { SearchIndex } from './search-index.ts';
import { SearchIndexer } from './search-indexer.ts';
import { Search } from './search.ts';

/** Finds messages by their words. It has no events of its own. */
export const searchSubject: Subject<
  Record<never, never>,
  Directory & Pick<MessageTables, 'messages' | 'links' | 'writer'>,
  { readonly search: SearchIndex },
  { readonly search: Search }
> = {
  bodies: {},
  empty: `
    INSERT INTO search (search) VALUES ('delete-all');
    DELETE FROM chat_progress WHERE name = 'search';`,

  open({ db, log, channels, writer }) {
    const search = new SearchIndex(db, log, channels);
    writer.onErased((_event, position) => search.remove(position));
    return { search };
  },

  close: ({ search }) => search.purge(),

  serve(services) {
    const indexer = new SearchIndexer(new Context(services), services.scheduler, services.logger);
    services.onClose(() => indexer.close());
    return { search: new Search(new Context(services), indexer) };
  },

  *problems({ log, search }) {
    const indexed = search.position;
    for (const { event, position } of eventsAfter(log, 0)) {
      if (position > indexed) return;
      if (hasText(decodeMessageEvent(event)) !== search.has(position)) {
        yield `the search index is wrong about ${event.stamp}`;
      }
    }
  },
};
