import type { SavedQuery } from '../../../shared/protocol/attention.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireUser } from '../accounts/permissions.ts';
import { canRead } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
import { isErased } from '../messages/events.ts';
import { readableMessage } from '../messages/permissions.ts';
import type { AttentionContext } from './tables.ts';

/** Messages that a user has put by for themselves. */
export class SavedMessages {
  constructor(private readonly context: AttentionContext) {}

  /** Newest first, and only those that still stand where the user may read them. */
  list(actor: Actor, { limit, before }: SavedQuery): { ids: Stamp[]; hasMore: boolean } {
    const { tables } = this.context;
    const ids: Stamp[] = [];
    for (const id of tables.saved.ids(requireUser(tables, actor).id, before)) {
      const post = tables.messages.post(id);
      const channel = tables.channels.get(post?.body.channel);
      if (!post || isErased(post) || !channel || !canRead(actor, channel)) continue;
      if (ids.length === limit) return { ids, hasMore: true };
      ids.push(id);
    }
    return { ids, hasMore: false };
  }

  set(actor: Actor, id: Stamp, on: boolean): Promise<Message> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requireUser(tables, actor).id;
      const { fold } = readableMessage(tables, actor, id);
      if (on && isErased(fold.post)) {
        throw new Refusal('message_deleted', 'The message has been deleted.');
      }
      const post = fold.post.stamp;
      if (on !== tables.saved.has(user, post)) emit('save', { user, post, on });
      return tables.messages.render(fold);
    });
  }
}
