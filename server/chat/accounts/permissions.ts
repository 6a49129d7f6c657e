import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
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

export function requirePerson(user: UserRecord, toDo: string): UserRecord {
  if (user.bot) throw new Refusal('invalid_request', `A bot cannot ${toDo}.`);
  return user;
}

/** A name may lack its accents, as long as it then fits only one user. */
export function knownUser({ users }: AccountTables, reference: string): UserRecord {
  const exact = users.find(reference);
  const [user, ...others] = exact ? [exact] : users.resembling(reference);
  if (user && others.length === 0) return user;
  const names = user && [user, ...others].map(({ id }) => users.refTo(id).name).sort();
  const hint = names ? ` Did you mean ${names.join(' or ')}?` : '';
  throw new Refusal('user_not_found', `There is no user ${JSON.stringify(reference)}.${hint}`);
}

/** The fields by which an event that gives access can later be found void. */
export function givenBy(tables: AccountTables, actor: Actor): { by?: string; proof?: Stamp } {
  if (actor.kind === 'operator') return {};
  const token = tables.credentials.issued(actor.credential ?? '');
  return {
    by: actor.user,
    proof: token?.grant.stamp ?? tables.users.get(actor.user)?.password.stamp,
  };
}
