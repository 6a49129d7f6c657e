import type { InboxItem, InboxQuery } from '../../../shared/protocol/attention.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { Actor } from '../core/actor.ts';
import { readableMessage, readablePost } from '../messages/permissions.ts';
import { firstOf } from './lists.ts';
import type { Place } from './pasts.ts';
import { Reader } from './reader.ts';
import type { AllTables, AttentionContext } from './tables.ts';

export type InboxEntry = Omit<InboxItem, 'message'> & { readonly id: Stamp };

/** The thread that a message begins, or is in. */
export function readableThread(tables: AllTables, actor: Actor, id: Stamp): Required<Place> {
  const { post, channel } = readablePost(tables, actor, id);
  const { stamp } = post;
  return { channel: channel.id, thread: tables.history.rootOf(channel.id, stamp) ?? stamp };
}

/** Mentions, direct messages and replies in followed threads. */
export class Inbox {
  constructor(private readonly context: AttentionContext) {}

  /** Newest first, and without the messages' bodies. */
  list(actor: Actor, query: InboxQuery): { entries: InboxEntry[]; hasMore: boolean } {
    const reader = new Reader(this.context.tables, requireUser(this.context.tables, actor));
    const { unread, thread, before } = query;
    const scope = { before, ...(thread && readableThread(reader.tables, actor, thread)) };
    const rows = firstOf(unread ? reader.unreadItems(scope) : reader.items(scope), query.limit + 1);
    const entries = rows.slice(0, query.limit).map((row) => ({
      id: row.stamp,
      reason: row.reason,
      ...(reader.tables.inbox.firingsOf(row, reader.user.id) && { reminder: true as const }),
      unread: unread === true || reader.isUnread(row),
    }));
    return { entries, hasMore: rows.length > query.limit };
  }

  isFollowing(actor: Actor, id: Stamp): boolean {
    const { tables } = this.context;
    return tables.inbox.follows(readableThread(tables, actor, id), requireUser(tables, actor).id);
  }

  follow(actor: Actor, id: Stamp, on: boolean): Promise<Message> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requireUser(tables, actor).id;
      const thread = readableThread(tables, actor, id);
      if (on !== tables.inbox.follows(thread, user)) emit('follow', { user, ...thread, on });
      return tables.messages.render(readableMessage(tables, actor, id).fold);
    });
  }
}
