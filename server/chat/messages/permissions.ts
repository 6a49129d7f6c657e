import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireReader } from '../accounts/permissions.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import type { Directory } from '../channels/permissions.ts';
import { canRead } from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import type { MessageEvent } from './events.ts';
import type { Fold } from './message-reader.ts';
import type { MessageTables } from './tables.ts';

export function messageNotFound(id: Stamp): Refusal {
  return new Refusal('message_not_found', `There is no message ${JSON.stringify(id)}.`);
}

type Sources = Directory & Pick<MessageTables, 'messages'>;

/** An alias gives the post that it was merged into. */
export function readablePost(
  tables: Sources,
  actor: Actor,
  id: Stamp,
): { post: MessageEvent<'post'>; channel: ChannelRecord } {
  requireReader(tables, actor);
  const post = tables.messages.post(id);
  const channel = tables.channels.get(post?.body.channel);
  if (post && channel && canRead(tables, actor, channel.id) && !tables.messages.isGone(post))
    return { post, channel };
  throw messageNotFound(id);
}

export function readableMessage(
  tables: Sources,
  actor: Actor,
  id: Stamp,
): { fold: Fold; channel: ChannelRecord } {
  const { post, channel } = readablePost(tables, actor, id);
  return { fold: tables.messages.foldOf(post), channel };
}
