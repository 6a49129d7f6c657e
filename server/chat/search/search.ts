import type { Message } from '../../../shared/protocol/messages.ts';
import type { SearchQuery } from '../../../shared/protocol/search.ts';
import { compareStamps, type Stamp } from '../../../shared/time/stamp.ts';
import { requireReader } from '../accounts/permissions.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { canRead, type Directory, readableChannel } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import { eventAt } from '../core/log-reader.ts';
import type { Storage } from '../core/subject.ts';
import { decodeMessageEvent, hasText } from '../messages/events.ts';
import { contentOf, type Fold } from '../messages/message-reader.ts';
import type { MessageTables } from '../messages/tables.ts';
import { PUBLIC_SCOPE, type SearchIndex } from './search-index.ts';
import type { SearchIndexer } from './search-indexer.ts';
import { Query } from './words.ts';

const CANDIDATES_PER_TURN = 200;

type Sources = Storage &
  Directory &
  Pick<MessageTables, 'messages' | 'links'> & { readonly search: SearchIndex };

export class Search {
  constructor(
    private readonly context: Context<Sources>,
    private readonly indexer: SearchIndexer,
  ) {}

  /** The matches that reached this replica last, newest first. It sees every acknowledged post. */
  async find(actor: Actor, { q, channel, limit }: SearchQuery): Promise<Message[]> {
    const { context } = this;
    requireReader(context.tables, actor);
    const only =
      channel === undefined ? undefined : readableChannel(context.tables, actor, channel);
    const query = new Query(q);
    if (query.tokens.length === 0) return [];
    await this.indexer.catchUp();

    const matching = (id: Stamp): Fold[] => {
      const fold = context.tables.messages.fold(id);
      const isMatch = fold && this.isInScope(actor, only, fold);
      return isMatch && query.matches(contentOf(fold).text ?? '') ? [fold] : [];
    };
    const found: Stamp[] = [];
    for await (const id of this.candidates(query, only ? [only.id] : this.scopesOf(actor))) {
      if (matching(id).length > 0 && found.push(id) >= limit) break;
    }
    // Again, and all at one moment: a delete or a removal may have come between two turns.
    return found
      .flatMap(matching)
      .map((fold) => context.tables.messages.render(fold))
      .sort((a, b) => compareStamps(b.id, a.id));
  }

  private isInScope(actor: Actor, only: ChannelRecord | undefined, { post }: Fold): boolean {
    const channel = this.context.tables.channels.get(post.body.channel);
    return channel !== undefined && canRead(actor, channel) && (!only || only.id === channel.id);
  }

  private scopesOf(actor: Actor): string[] {
    const channels = this.context.tables.channels.all();
    const closed = channels.filter(
      (channel) => channel.kind !== 'public' && canRead(actor, channel),
    );
    return [PUBLIC_SCOPE, ...closed.map(({ id }) => id)];
  }

  /** Each message once, however many of its versions the index offers. */
  private async *candidates({ tokens }: Query, scopes: readonly string[]): AsyncGenerator<Stamp> {
    const offered = new Set<Stamp>();
    for (let before = this.context.replica.log.count + 1; ; await this.indexer.giveWay()) {
      const { search, links, log } = this.context.tables;
      const positions = search.candidates(tokens, scopes, before, CANDIDATES_PER_TURN);
      for (const position of positions) {
        const event = decodeMessageEvent(eventAt(log, position));
        if (!hasText(event)) continue;
        const id = links.idOf(event.kind === 'post' ? event.stamp : event.body.post);
        if (!offered.has(id)) yield id;
        offered.add(id);
      }
      const lowest = positions[CANDIDATES_PER_TURN - 1];
      if (lowest === undefined) return;
      before = lowest;
    }
  }
}
