import type { SearchQuery } from '../../../shared/protocol/requests.ts';
import type { Message } from '../../../shared/protocol/resources.ts';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import type { Actor } from '../actor.ts';
import { decode } from '../events.ts';
import { eventAt } from '../state/log-reader.ts';
import { contentOf, type Fold } from '../state/message-reader.ts';
import { hasText, PUBLIC_SCOPE } from '../state/search-index.ts';
import { Query } from '../text/words.ts';
import type { Context } from './context.ts';
import { canRead, readableChannel, requireReader } from './permissions.ts';
import type { SearchIndexer } from './search-indexer.ts';

const CANDIDATES_PER_QUERY = 200;

export class Search {
  constructor(
    private readonly context: Context,
    private readonly indexer: SearchIndexer,
  ) {}

  /** The matches that reached this replica last, newest first. It sees every acknowledged post. */
  async find(actor: Actor, { q, channel: reference, limit }: SearchQuery): Promise<Message[]> {
    await this.indexer.catchUp();
    const { tables } = this.context;
    requireReader(tables, actor);
    const only = reference === undefined ? undefined : readableChannel(tables, actor, reference);
    const query = new Query(q);
    if (query.tokens.length === 0) return [];

    const found = new Map<Stamp, Message>();
    for (const fold of this.candidates(query, only ? [only.id] : this.scopesOf(actor))) {
      const channel = tables.channels.get(fold.post.body.channel);
      const isAllowed = channel && canRead(actor, channel) && (only ?? channel) === channel;
      if (!isAllowed || !query.matches(contentOf(fold).text)) continue;
      if (found.set(fold.post.stamp, tables.messages.render(fold)).size >= limit) break;
    }
    return [...found.values()].sort((a, b) => compareStamps(b.id, a.id));
  }

  private scopesOf(actor: Actor): string[] {
    const channels = this.context.tables.channels.all();
    const closed = channels.filter(
      (channel) => channel.kind !== 'public' && canRead(actor, channel),
    );
    return [PUBLIC_SCOPE, ...closed.map(({ id }) => id)];
  }

  /** Each message once, however many of its versions the index offers. */
  private *candidates({ tokens }: Query, scopes: readonly string[]): Generator<Fold> {
    const { search, messages, log } = this.context.tables;
    const offered = new Set<Stamp>();
    for (let before: number | undefined = log.count + 1; before !== undefined;) {
      const positions = search.candidates(tokens, scopes, before, CANDIDATES_PER_QUERY);
      for (const position of positions) {
        const event = decode(eventAt(log, position));
        if (!hasText(event)) continue;
        const post = event.kind === 'post' ? event.stamp : event.body.post;
        const fold = offered.has(post) ? undefined : messages.fold(post);
        offered.add(post);
        if (fold) yield fold;
      }
      before = positions[CANDIDATES_PER_QUERY - 1];
    }
  }
}
