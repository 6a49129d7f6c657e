import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireReader } from '../accounts/permissions.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import { canRead, type Directory } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
import type { Fold } from './message-reader.ts';
import type { MessageTables } from './tables.ts';

export function messageNotFound(id: Stamp): Refusal {
  return new Refusal('message_not_found', `There is no message ${JSON.stringify(id)}.`);
}

export function readableMessage(
  tables: Directory & Pick<MessageTables, 'messages'>,
  actor: Actor,
  id: Stamp,
): { fold: Fold; channel: ChannelRecord } {
  requireReader(tables, actor);
  const fold = tables.messages.fold(id);
  const channel = tables.channels.get(fold?.post.body.channel);
  if (fold && channel && canRead(actor, channel)) return { fold, channel };
  throw messageNotFound(id);
}
