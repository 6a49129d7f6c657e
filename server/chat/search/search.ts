// Search, from the reader's side.
//
// The index trails the log, so a search makes it catch up, and waits for that. The index then only
// proposes: each hit is checked again, as it is sent, against the log and the reader's rights.
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { SearchQuery } from '../../../shared/protocol/search.ts';
import { Query } from '../../../shared/search/query.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireReader, visibleUser } from '../accounts/permissions.ts';
import { type Directory, readableChannel } from '../channels/permissions.ts';
import { canRead, readableChannels, readsAllPublic } from '../core/access.ts';
import { type Actor, idOf } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import { ABOVE_ALL } from '../core/view.ts';
import { isErased } from '../messages/events.ts';
import { contentOf } from '../messages/message-reader.ts';
import type { MessageTables } from '../messages/tables.ts';
import {
  type Criteria,
  isIndexedAsPublic,
  matcherOf,
  searchable,
  type Searchable,
} from './criteria.ts';
import type { SearchIndexer } from './search-indexer.ts';
import { isSearchable } from './tokens.ts';

export type SearchSources = Directory & Pick<MessageTables, 'messages'>;

export interface SearchPage {
  /** Newest first. Each is read when it is taken. */
  readonly messages: Iterable<Message>;
  /** The `page` that gives the older ones, if there are any. */
  readonly next?: string;
}

const RETRY_AFTER_MS = 1000;

const msOf = (time: string | undefined): number | undefined =>
  time === undefined ? undefined : Date.parse(time);

export class Search {
  private readonly underWay = new Map<string | undefined, number>();

  constructor(
    private readonly context: Context<SearchSources>,
    private readonly indexer: SearchIndexer,
  ) {}

  /** It sees every acknowledged post. */
  async page(actor: Actor, request: SearchQuery): Promise<SearchPage> {
    const criteria = this.criteriaOf(actor, request);
    const query = new Query(criteria);
    if (request.q && !isSearchable(query)) return { messages: [] };
    const { scope } = criteria;
    if (scope !== 'all' && !scope.isPublicToo && scope.channels.length === 0)
      return { messages: [] };

    // One more than was asked for shows whether there is another page.
    const wanted = request.limit + 1;
    const sought = { criteria, before: request.page ?? ABOVE_ALL, limit: wanted };
    const ids = await this.withinShare(actor, () => this.indexer.find(sought));
    requireReader(this.context.tables, actor);
    const shown = ids.slice(0, request.limit);
    return {
      messages: this.standing(actor, shown, matcherOf(criteria, query)),
      next: ids.length === wanted ? shown.at(-1) : undefined,
    };
  }

  async find(actor: Actor, request: SearchQuery): Promise<Message[]> {
    return [...(await this.page(actor, request)).messages];
  }

  /** Resolves once the index has nothing that the log has not. */
  catchUp(): Promise<void> {
    return this.indexer.catchUp();
  }

  close(): void {
    this.indexer.close();
  }

  /** Searches take turns slice by slice, so this bounds how much one person can slow another's. */
  private async withinShare<T>(actor: Actor, search: () => Promise<T>): Promise<T> {
    const { underWay } = this;
    const user = idOf(actor);
    const count = underWay.get(user) ?? 0;
    if (count >= LIMITS.searchesPerUser) {
      const message = `You have ${count} searches under way. Wait for one to end.`;
      throw new Refusal('rate_limited', message, RETRY_AFTER_MS);
    }
    underWay.set(user, count + 1);
    try {
      return await search();
    } finally {
      underWay.set(user, (underWay.get(user) ?? 1) - 1);
    }
  }

  private criteriaOf(actor: Actor, request: SearchQuery): Criteria {
    const { tables } = this.context;
    const { q, prefix, phrases, channel, from, has, since, until } = request;
    requireReader(tables, actor);
    const scope =
      channel === undefined
        ? this.scopeOf(actor)
        : { channels: [readableChannel(tables, actor, channel).id], isPublicToo: false };
    const author = from === undefined ? undefined : visibleUser(tables, actor, from).id;
    return { q, prefix, phrases, scope, author, has, sinceMs: msOf(since), untilMs: msOf(until) };
  }

  private scopeOf(actor: Actor): Criteria['scope'] {
    if (actor.kind === 'operator') return 'all';
    const { tables } = this.context;
    const isPublicToo = readsAllPublic(tables, actor);
    const ids = readableChannels(tables, actor).map(({ id }) => id);
    return {
      channels: isPublicToo ? ids.filter((id) => !isIndexedAsPublic(id)) : ids,
      isPublicToo,
    };
  }

  /** A delete, an edit or a removal may have come since. */
  private *standing(
    actor: Actor,
    ids: readonly Stamp[],
    isMatch: (message: Searchable) => boolean,
  ): Generator<Message> {
    for (const id of ids) {
      const { tables } = this.context;
      const { messages } = tables;
      const fold = messages.fold(id);
      if (!fold || isErased(fold.post) || fold.post.stamp !== id) continue;
      if (!canRead(tables, actor, fold.post.body.channel)) continue;
      if (isMatch(searchable(fold.post, contentOf(fold).text ?? ''))) yield messages.render(fold);
    }
  }
}
