import type { Message } from '../../../shared/protocol/messages.ts';
import type { SearchQuery } from '../../../shared/protocol/search.ts';
import { Query } from '../../../shared/search/query.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { knownUser, requireReader } from '../accounts/permissions.ts';
import { canRead, type Directory, readableChannel } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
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

const msOf = (time: string | undefined): number | undefined =>
  time === undefined ? undefined : Date.parse(time);

export class Search {
  constructor(
    private readonly context: Context<SearchSources>,
    private readonly indexer: SearchIndexer,
  ) {}

  /** It sees every acknowledged post. */
  async page(actor: Actor, request: SearchQuery): Promise<SearchPage> {
    const criteria = this.criteriaOf(actor, request);
    const query = new Query(criteria);
    if (request.q && !isSearchable(query)) return { messages: [] };
    await this.indexer.catchUp();

    // One more than was asked for shows whether there is another page.
    const wanted = request.limit + 1;
    const ids: Stamp[] = [];
    let before: Stamp | undefined = request.page ?? ABOVE_ALL;
    for (let isFirst = true; before !== undefined && ids.length < wanted; isFirst = false) {
      const limit = wanted - ids.length;
      const matches = await this.indexer.match({ criteria, before, limit, isFirst });
      ids.push(...matches.ids);
      before = matches.before;
    }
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

  private criteriaOf(actor: Actor, request: SearchQuery): Criteria {
    const { tables } = this.context;
    const { q, prefix, phrases, channel, from, has, since, until } = request;
    requireReader(tables, actor);
    const scope =
      channel === undefined
        ? this.scopeOf(actor)
        : { channels: [readableChannel(tables, actor, channel).id], isPublicToo: false };
    const author = from === undefined ? undefined : knownUser(tables, from).id;
    return { q, prefix, phrases, scope, author, has, sinceMs: msOf(since), untilMs: msOf(until) };
  }

  private scopeOf(actor: Actor): Criteria['scope'] {
    if (actor.kind === 'operator') return 'all';
    const channels = this.context.tables.channels
      .readableBy(actor.user)
      .filter(({ id }) => !isIndexedAsPublic(id));
    return { channels: channels.map(({ id }) => id), isPublicToo: true };
  }

  /** The index only proposes. A delete, an edit or a removal may have come since. */
  private *standing(
    actor: Actor,
    ids: readonly Stamp[],
    isMatch: (message: Searchable) => boolean,
  ): Generator<Message> {
    for (const id of ids) {
      const { messages, channels } = this.context.tables;
      const fold = messages.fold(id);
      if (!fold || isErased(fold.post) || fold.post.stamp !== id) continue;
      const channel = channels.get(fold.post.body.channel);
      if (!channel || !canRead(actor, channel)) continue;
      if (isMatch(searchable(fold.post, contentOf(fold).text ?? ''))) yield messages.render(fold);
    }
  }
}
