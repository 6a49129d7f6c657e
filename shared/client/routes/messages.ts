import type { Control } from '../../protocol/controls.ts';
import type {
  HistoryQuery,
  Message,
  MessageDetails,
  PageQuery,
  PageResponse,
  ThreadResponse,
} from '../../protocol/messages.ts';
import type { SearchQuery, SearchResponse } from '../../protocol/search.ts';
import type { Relation } from '../../time/vector.ts';
import { path } from '../http.ts';
import { RouteGroup } from '../requester.ts';

export abstract class MessageRoutes extends RouteGroup {
  message(id: string): Promise<Message> {
    return this.requester.field('message', 'GET', path`/v1/messages/${id}`);
  }

  edit(id: string, text: string, options: { controls?: Control[] } = {}): Promise<Message> {
    return this.requester.field('message', 'PATCH', path`/v1/messages/${id}`, {
      body: { ...options, text },
    });
  }

  delete(id: string): Promise<Message> {
    return this.requester.field('message', 'DELETE', path`/v1/messages/${id}`);
  }

  react(id: string, emoji: string): Promise<Message> {
    return this.requester.field('message', 'PUT', path`/v1/messages/${id}/reactions/${emoji}`);
  }

  unreact(id: string, emoji: string): Promise<Message> {
    return this.requester.field('message', 'DELETE', path`/v1/messages/${id}/reactions/${emoji}`);
  }

  pin(id: string): Promise<Message> {
    return this.requester.field('message', 'PUT', path`/v1/messages/${id}/pin`);
  }

  unpin(id: string): Promise<Message> {
    return this.requester.field('message', 'DELETE', path`/v1/messages/${id}/pin`);
  }

  pins(channel: string, query: Partial<PageQuery> = {}): Promise<PageResponse> {
    return this.requester.answer('GET', path`/v1/channels/${channel}/pins`, { query });
  }

  page(channel: string, query: Partial<HistoryQuery> = {}): Promise<PageResponse> {
    return this.requester.answer('GET', path`/v1/channels/${channel}/messages`, { query });
  }

  /** Every message of a channel, newest first, fetched a page at a time. */
  async *history(
    channel: string,
    options: Partial<Pick<HistoryQuery, 'before' | 'replies'>> = {},
  ): AsyncGenerator<Message, void> {
    for (let { before } = options, hasMore = true; hasMore;) {
      const page = await this.page(channel, { ...options, before });
      yield* page.messages.toReversed();
      before = page.messages[0]?.id;
      hasMore = page.hasMore;
    }
  }

  thread(id: string, query: Partial<PageQuery> = {}): Promise<ThreadResponse> {
    return this.requester.answer('GET', path`/v1/messages/${id}/thread`, { query });
  }

  search(q: string, options: Partial<Omit<SearchQuery, 'q'>> = {}): Promise<Message[]> {
    return this.requester.field('messages', 'GET', '/v1/search', { query: { ...options, q } });
  }

  /** For the next page, ask again with `page` set to this one's `next`. */
  searchPage(query: Partial<SearchQuery>): Promise<SearchResponse> {
    return this.requester.answer('GET', '/v1/search', { query });
  }

  details(id: string): Promise<MessageDetails> {
    return this.requester.field('details', 'GET', path`/v1/messages/${id}/details`);
  }

  relation(id: string, other: string): Promise<Relation> {
    return this.requester.field('relation', 'GET', path`/v1/messages/${id}/relation/${other}`);
  }

  /** The relation of each message to the next. */
  relations(ids: readonly string[]): Promise<Relation[]> {
    return this.requester.field('relations', 'POST', '/v1/relations', { body: { ids } });
  }
}
