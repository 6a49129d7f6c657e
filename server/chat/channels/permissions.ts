import { Refusal } from '../../../shared/protocol/errors.ts';
import { requireReader } from '../accounts/permissions.ts';
import type { AccountTables } from '../accounts/tables.ts';
import * as access from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import { type ChannelRecord, type Channels, isMember } from './channels.ts';

/** Who and what there is: enough to decide who may read a channel. */
export type Directory = AccountTables & { readonly channels: Channels };

/** Being an admin opens no private channel. */
export function canRead(actor: Actor, channel: ChannelRecord): boolean {
  if (actor.kind === 'operator') return true;
  if (actor.guestOf === channel.id) return true;
  return actor.webhookChannel === undefined && isMember(channel, actor.user);
}

/** A channel that the actor may not read is refused exactly as one that does not exist. */
export function readableChannel(tables: Directory, actor: Actor, reference: string): ChannelRecord {
  requireReader(tables, actor);
  const channel = tables.channels.find(reference);
  if (channel && access.canRead(tables, actor, channel.id)) return channel;
  throw new Refusal('channel_not_found', `There is no channel ${JSON.stringify(reference)}.`);
}

export function requireOpen(channel: ChannelRecord): void {
  if (channel.archived.value) throw new Refusal('channel_archived', 'The channel is archived.');
}
