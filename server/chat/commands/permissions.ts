import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Actor, UserActor } from '../actor.ts';
import { type ChannelRecord, isMember } from '../state/channels.ts';
import type { Fold } from '../state/message-reader.ts';
import type { Tables } from '../state/tables.ts';
import type { UserRecord } from '../state/users.ts';

/** For the `by` of an event. The operator has no ID. */
export function idOf(actor: Actor): string | undefined {
  return actor.kind === 'user' ? actor.user : undefined;
}

/** The actor's user, for as long as the credential stands and the account is active. */
export function activeUser({ users, credentials }: Tables, actor: UserActor): UserRecord {
  const user = users.get(actor.user);
  if (!user) throw new Refusal('invalid_token', 'The token belongs to no account.');
  if (actor.credential !== undefined) {
    const credential = credentials.get(actor.credential);
    if (!credential || credentials.isRevoked(credential)) {
      throw new Refusal('token_revoked', 'The token has been revoked.');
    }
  }
  if (user.deactivated.value) {
    throw new Refusal('account_deactivated', 'The account has been deactivated.');
  }
  return user;
}

/** For what is done under a name: by a person or a bot. */
export function requireUser(tables: Tables, actor: Actor): UserRecord {
  if (actor.kind === 'operator') {
    throw new Refusal('forbidden', "The operator has no account. Use a person's or a bot's token.");
  }
  const user = activeUser(tables, actor);
  if (actor.webhookChannel !== undefined) {
    throw new Refusal('forbidden', 'A webhook can only post to its channel.');
  }
  return user;
}

export function requireReader(tables: Tables, actor: Actor): void {
  if (actor.kind === 'user') requireUser(tables, actor);
}

export function isAdmin(tables: Tables, actor: Actor): boolean {
  return actor.kind === 'operator' || requireUser(tables, actor).admin.value;
}

export function requireAdmin(tables: Tables, actor: Actor, toDo: string): void {
  if (!isAdmin(tables, actor)) throw new Refusal('forbidden', `Only an admin can ${toDo}.`);
}

/** Being an admin opens no private channel. */
export function canRead(actor: Actor, channel: ChannelRecord): boolean {
  if (actor.kind === 'operator') return true;
  return actor.webhookChannel === undefined && isMember(channel, actor.user);
}

/** A channel that the actor may not read is refused exactly as one that does not exist. */
export function readableChannel(tables: Tables, actor: Actor, reference: string): ChannelRecord {
  requireReader(tables, actor);
  const channel = tables.channels.find(reference);
  if (channel && canRead(actor, channel)) return channel;
  throw new Refusal('channel_not_found', `There is no channel ${JSON.stringify(reference)}.`);
}

export function messageNotFound(id: Stamp): Refusal {
  return new Refusal('message_not_found', `There is no message ${JSON.stringify(id)}.`);
}

export function readableMessage(
  tables: Tables,
  actor: Actor,
  id: Stamp,
): { fold: Fold; channel: ChannelRecord } {
  requireReader(tables, actor);
  const fold = tables.messages.fold(id);
  const channel = tables.channels.get(fold?.post.body.channel);
  if (fold && channel && canRead(actor, channel)) return { fold, channel };
  throw messageNotFound(id);
}

export function requireOpen(channel: ChannelRecord): void {
  if (channel.archived.value) throw new Refusal('channel_archived', 'The channel is archived.');
}

export function knownUser({ users }: Tables, reference: string): UserRecord {
  const user = users.find(reference);
  if (user) return user;
  throw new Refusal('user_not_found', `There is no user ${JSON.stringify(reference)}.`);
}
