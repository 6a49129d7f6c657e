import type { Message, MessageDetails } from '../../../shared/protocol/messages.ts';
import { originOf, replicaOf, type Stamp } from '../../../shared/time/stamp.ts';
import type { Relation } from '../../../shared/time/vector.ts';
import { readableChannel } from '../channels/permissions.ts';
import { canRead } from '../core/access.ts';
import { type Actor, idOf } from '../core/actor.ts';
import { viaOf } from '../core/events.ts';
import { ABOVE_ALL, BELOW_ALL, momentOf, type View, viewOf } from '../core/view.ts';
import type { MessageEvent } from './events.ts';
import type { Listing, Range } from './history-table.ts';
import { contentOf } from './message-reader.ts';
import { readableMessage, readablePost } from './permissions.ts';
import type { MessageContext } from './tables.ts';

/** `from` is the end to take messages from: the oldest if only `after` is given, else the newest. */
export type PageRequest = Partial<Range> & Pick<Range, 'limit'>;

export interface Listed {
  /** Oldest first. */
  readonly ids: Stamp[];
  /** In the direction of paging. */
  readonly hasMore: boolean;
}

export type HistoryPage = Omit<Listed, 'ids'> & { readonly messages: Message[] };

/** A message, and the blocks and attachments that came with that version of it. */
export interface Version {
  readonly message: Message;
  readonly slack: unknown;
}

/** Reading messages. */
export class History {
  /** Adds the text so far to an answer that is streaming. Answers come later, and set it. */
  soFar = (message: Message): Message => message;

  constructor(private readonly context: MessageContext) {}

  /** An alias gives the message that it was merged into. */
  get(actor: Actor, id: Stamp): Message {
    const { tables } = this.context;
    return this.shown(tables.messages.render(readableMessage(tables, actor, id).fold));
  }

  /** For a caller that shows none of them, since there may be thousands. */
  withoutReactions(actor: Actor, id: Stamp): Message {
    const { tables } = this.context;
    const { post } = readablePost(tables, actor, id);
    return tables.messages.render({ ...tables.messages.amended(post), toggles: [] });
  }

  /** The emoji of a message's reactions, the actor's own first. */
  emojiOn(actor: Actor, id: Stamp): string[] {
    const { tables } = this.context;
    const { stamp } = readablePost(tables, actor, id).post;
    const own = tables.reactions.emojiOn(stamp, idOf(actor) ?? '');
    return [...own, ...tables.reactions.emojiOn(stamp)];
  }

  list(actor: Actor, channel: string, request: PageRequest & { replies?: boolean }): Listed {
    const { id } = readableChannel(this.context.tables, actor, channel);
    return this.listOf(request.replies === false ? 'roots' : 'channel', id, request);
  }

  /** Reads no body. The caller owes that the channel may be read. */
  isDeleted(channel: string, id: Stamp): boolean {
    return this.context.tables.history.isDeleted(channel, id);
  }

  listPins(actor: Actor, channel: string, request: PageRequest): Listed {
    return this.listOf('pins', readableChannel(this.context.tables, actor, channel).id, request);
  }

  /** `id` is the thread's first message or any reply in it. */
  listThread(actor: Actor, id: Stamp, request: PageRequest): Listed & { root: Message } {
    const message = this.get(actor, id);
    const { messages } = this.context.tables;
    const fold = message.thread === undefined ? undefined : messages.fold(message.thread);
    const root = fold ? messages.render(fold) : message;
    return { root, ...this.listOf('thread', root.id, request) };
  }

  /**
   * Reads each message only when it is asked for, but shows it as it stood at this call, so that one
   * cursor covers them all. It leaves out any that the actor may not read by then.
   */
  versions(actor: Actor, ids: Iterable<Stamp>): Iterable<Version> {
    return this.read(actor, ids, momentOf(this.context.tables.log));
  }

  /** As `versions`, without their layouts. */
  messages(actor: Actor, ids: Iterable<Stamp>): Iterable<Message> {
    return messagesOf(this.versions(actor, ids));
  }

  /** All of a page at once, for a caller that asks for few. */
  page(actor: Actor, channel: string, request: PageRequest & { replies?: boolean }): HistoryPage {
    const { ids, hasMore } = this.list(actor, channel, request);
    return { messages: [...this.messages(actor, ids)], hasMore };
  }

  thread(actor: Actor, id: Stamp, request: PageRequest): HistoryPage & { root: Message } {
    const { root, ids, hasMore } = this.listThread(actor, id, request);
    return { root, messages: [...this.messages(actor, ids)], hasMore };
  }

  slackLayout(actor: Actor, id: Stamp): unknown {
    const { tables } = this.context;
    return contentOf(tables.messages.amended(readablePost(tables, actor, id).post)).slack;
  }

  details(actor: Actor, id: Stamp): MessageDetails {
    const { tables, replica } = this.context;
    const { post } = readablePost(tables, actor, id);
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

  /** Each ID against the next. A post may be large, so each is read only when it is reached. */
  *relations(actor: Actor, ids: readonly Stamp[]): Generator<Relation, void> {
    let last: Stamp | undefined;
    for (const given of ids) {
      const id = this.readableId(actor, given);
      if (last !== undefined) yield this.relate(last, id);
      last = id;
    }
  }

  private shown(message: Message): Message {
    return message.streamed?.state === 'streaming' ? this.soFar(message) : message;
  }

  private readableId(actor: Actor, id: Stamp): Stamp {
    return readablePost(this.context.tables, actor, id).post.stamp;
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

  private listOf(listing: Listing, owner: string, request: PageRequest): Listed {
    const { limit, after = BELOW_ALL, before = ABOVE_ALL } = request;
    const isForward = request.after !== undefined && request.before === undefined;
    const from = request.from ?? (isForward ? 'oldest' : 'newest');
    const range = { after, before, from, limit: limit + 1 };
    const ids = this.context.tables.history.page(listing, owner, range);
    return { ids: ids.slice(0, limit).sort(), hasMore: ids.length > limit };
  }

  private *read(actor: Actor, ids: Iterable<Stamp>, moment: () => View): Generator<Version> {
    for (const id of ids) {
      const { tables } = this.context;
      const { messages } = tables;
      const view = moment();
      const fold = messages.fold(id, view);
      if (!fold || messages.isGone(fold.post)) continue;
      if (!canRead(tables, actor, fold.post.body.channel)) continue;
      yield { message: this.shown(messages.render(fold, view)), slack: contentOf(fold).slack };
    }
  }
}

function* messagesOf(versions: Iterable<Version>): Generator<Message> {
  for (const { message } of versions) yield message;
}
