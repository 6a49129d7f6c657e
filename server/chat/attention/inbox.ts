import type { InboxItem, InboxQuery } from '../../../shared/protocol/attention.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { Actor } from '../core/actor.ts';
import { readableMessage, readablePost } from '../messages/permissions.ts';
import type { Thread } from './followers.ts';
import type { InboxRow } from './inbox-table.ts';
import { firstOf } from './iterables.ts';
import { Reader } from './reader.ts';
import type { AllTables, AttentionContext } from './tables.ts';

export type InboxEntry = Omit<InboxItem, 'message'> & { readonly id: Stamp };

/** The thread that a message begins, or is in. */
export function readableThread(tables: AllTables, actor: Actor, id: Stamp): Thread {
  const { post, channel } = readablePost(tables, actor, id);
  const { stamp } = post;
  return { channel: channel.id, root: tables.history.rootOf(channel.id, stamp) ?? stamp };
}

/** Mentions, direct messages and replies in followed threads. */
export class Inbox {
  constructor(private readonly context: AttentionContext) {}

  /** Newest first, and without the messages' bodies. */
  list(actor: Actor, query: InboxQuery): { entries: InboxEntry[]; hasMore: boolean } {
    const reader = new Reader(this.context.tables, requireUser(this.context.tables, actor));
    const rows = firstOf(this.rows(actor, reader, query), query.limit + 1);
    const entries = rows.slice(0, query.limit).map((row) => ({
      id: row.stamp,
      reason: row.reason,
      unread: query.unread === true || reader.isUnread(row),
    }));
    return { entries, hasMore: rows.length > query.limit };
  }

  isFollowing(actor: Actor, id: Stamp): boolean {
    const { tables } = this.context;
    return follows(tables, requireUser(tables, actor).id, readableThread(tables, actor, id));
  }

  follow(actor: Actor, id: Stamp, on: boolean): Promise<Message> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requireUser(tables, actor).id;
      const thread = readableThread(tables, actor, id);
      if (on !== follows(tables, user, thread)) {
        emit('follow', { user, channel: thread.channel, thread: thread.root, on });
      }
      return tables.messages.render(readableMessage(tables, actor, id).fold);
    });
  }

  private rows(actor: Actor, reader: Reader, query: InboxQuery): Iterable<InboxRow> {
    const { unread, thread, before } = query;
    if (thread === undefined) return unread ? reader.unreadItems(before) : reader.items(before);
    const place = readableThread(reader.tables, actor, thread);
    return unread ? reader.unreadItemsInThread(place, before) : reader.items(before, place.root);
  }
}

function follows({ followers }: AllTables, user: string, thread: Thread): boolean {
  const { root } = thread;
  const since = followers.isKept(root)
    ? followers.keptSince(root, user)
    : followers.findSince(thread, user);
  return since !== undefined;
}
