import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Actor, UserActor } from '../core/actor.ts';
import type { AccountTables } from './tables.ts';
import type { UserRecord } from './users.ts';

/** The actor's user, for as long as the credential stands and the account is active. */
export function activeUser({ users, credentials }: AccountTables, actor: UserActor): UserRecord {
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
export function requireUser(tables: AccountTables, actor: Actor): UserRecord {
  if (actor.kind === 'operator') {
    throw new Refusal('forbidden', "The operator has no account. Use a person's or a bot's token.");
  }
  const user = activeUser(tables, actor);
  if (actor.webhookChannel !== undefined) {
    throw new Refusal('forbidden', 'A webhook can only post to its channel.');
  }
  return user;
}

export function requireReader(tables: AccountTables, actor: Actor): void {
  if (actor.kind === 'user') requireUser(tables, actor);
}

export function isAdmin(tables: AccountTables, actor: Actor): boolean {
  return actor.kind === 'operator' || requireUser(tables, actor).admin.value;
}

export function requireAdmin(tables: AccountTables, actor: Actor, toDo: string): void {
  if (!isAdmin(tables, actor)) throw new Refusal('forbidden', `Only an admin can ${toDo}.`);
}

export function knownUser({ users }: AccountTables, reference: string): UserRecord {
  const user = users.find(reference);
  if (user) return user;
  throw new Refusal('user_not_found', `There is no user ${JSON.stringify(reference)}.`);
}
