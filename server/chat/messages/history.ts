import type { Message, MessageDetails } from '../../../shared/protocol/messages.ts';
import { originOf, replicaOf, type Stamp } from '../../../shared/time/stamp.ts';
import type { Relation } from '../../../shared/time/vector.ts';
import { readableChannel } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
import { viaOf } from '../core/events.ts';
import { ABOVE_ALL, BELOW_ALL, viewOf } from '../core/view.ts';
import type { MessageEvent } from './events.ts';
import type { Listing, Range } from './history-table.ts';
import { contentOf } from './message-reader.ts';
import { readableMessage } from './permissions.ts';
import type { MessageContext } from './tables.ts';

/** `from` is the end to take messages from: the oldest if only `after` is given, else the newest. */
export type PageRequest = Partial<Range> & Pick<Range, 'limit'>;

export interface HistoryPage {
  /** Oldest first. */
  readonly messages: Message[];
  /** In the direction of paging. */
  readonly hasMore: boolean;
}

/** Reading messages. */
export class History {
  constructor(private readonly context: MessageContext) {}

  /** An alias gives the message that it was merged into. */
  get(actor: Actor, id: Stamp): Message {
    const { tables } = this.context;
    return tables.messages.render(readableMessage(tables, actor, id).fold);
  }

  page(actor: Actor, channel: string, request: PageRequest & { replies?: boolean }): HistoryPage {
    const { id } = readableChannel(this.context.tables, actor, channel);
    return this.pageOf(request.replies === false ? 'roots' : 'channel', id, request);
  }

  /** `id` is the thread's first message or any reply in it. */
  thread(actor: Actor, id: Stamp, request: PageRequest): HistoryPage & { root: Message } {
    const message = this.get(actor, id);
    const root = message.thread === undefined ? message : this.get(actor, message.thread);
    return { root, ...this.pageOf('thread', root.id, request) };
  }

  slackLayout(actor: Actor, id: Stamp): unknown {
    return contentOf(readableMessage(this.context.tables, actor, id).fold).slack;
  }

  details(actor: Actor, id: Stamp): MessageDetails {
    const { tables, replica } = this.context;
    const { post } = readableMessage(tables, actor, id).fold;
    const { stamp, seq, deps } = post;
    const origin = originOf(stamp);
    const name = viaOf(replica.log.at(origin, 1));
    const followed = this.followedBy(post);
    return {
      stamp,
      replica: { id: replicaOf(origin), ...(name !== undefined && { name }) },
      origin,
      seq,
      deps,
      ...(followed !== undefined && { followed: this.get(actor, followed) }),
      copies: replica.copies(stamp),
    };
  }

  relation(actor: Actor, a: Stamp, b: Stamp): Relation {
    return this.relate(this.readableId(actor, a), this.readableId(actor, b));
  }

  /** Each ID against the next. */
  relations(actor: Actor, ids: readonly Stamp[]): Relation[] {
    const readable = ids.map((id) => this.readableId(actor, id));
    return readable.flatMap((id, index) => {
      const next = readable[index + 1];
      return next === undefined ? [] : this.relate(id, next);
    });
  }

  private readableId(actor: Actor, id: Stamp): Stamp {
    return readableMessage(this.context.tables, actor, id).fold.post.stamp;
  }

  /** To have seen any post of a merged message is to have seen the message. */
  private relate(a: Stamp, b: Stamp): Relation {
    if (a === b) return 'same';
    const { links, log } = this.context.tables;
    const [lower, higher] = a < b ? [a, b] : [b, a];
    const wasSeen = links.postsOf(lower).some((post) => log.relation(post, higher) === 'before');
    if (!wasSeen) return 'concurrent';
    return a < b ? 'before' : 'after';
  }

  private followedBy({ stamp, seq, body }: MessageEvent<'post'>): Stamp | undefined {
    const { history, messages, log } = this.context.tables;
    const past = messages.withDuplicates(viewOf(log, { [originOf(stamp)]: seq }));
    for (const earlier of history.earlier(body.channel, stamp)) {
      if (past.has(earlier)) return earlier.stamp;
    }
    return undefined;
  }

  private pageOf(listing: Listing, owner: string, request: PageRequest): HistoryPage {
    const { history, messages } = this.context.tables;
    const { limit, after = BELOW_ALL, before = ABOVE_ALL } = request;
    const isForward = request.after !== undefined && request.before === undefined;
    const from = request.from ?? (isForward ? 'oldest' : 'newest');
    const ids = history.page(listing, owner, { after, before, from, limit: limit + 1 });
    const folds = ids
      .slice(0, limit)
      .sort()
      .flatMap((id) => messages.fold(id) ?? []);
    return { messages: folds.map((fold) => messages.render(fold)), hasMore: ids.length > limit };
  }
}
