import { Refusal } from '../../../shared/protocol/errors.ts';
import { requireReader } from '../accounts/permissions.ts';
import type { AccountTables } from '../accounts/tables.ts';
import { canRead } from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import type { ChannelRecord, Channels } from './channels.ts';

/** Who and what there is: enough to decide who may read a channel. */
export type Directory = AccountTables & { readonly channels: Channels };

/** A channel that the actor may not read is refused exactly as one that does not exist. */
export function readableChannel(tables: Directory, actor: Actor, reference: string): ChannelRecord {
  requireReader(tables, actor);
  const channel = tables.channels.find(reference);
  if (channel && canRead(tables, actor, channel.id)) return channel;
  throw new Refusal('channel_not_found', `There is no channel ${JSON.stringify(reference)}.`);
}

export function requireOpen(channel: ChannelRecord): void {
  if (channel.archived.value) throw new Refusal('channel_archived', 'The channel is archived.');
}
