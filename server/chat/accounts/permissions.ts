import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { canSee } from '../core/access.ts';
import type { Actor, UserActor } from '../core/actor.ts';
import type { AccountTables, PeopleFacts } from './tables.ts';
import { holdsAdmin, type UserRecord } from './users.ts';

export const readOnly = (): Refusal => new Refusal('forbidden', 'This token is read-only.');

/** The actor's user, for as long as the credential stands and the account is active. */
export function activeUser({ users, credentials }: AccountTables, actor: UserActor): UserRecord {
  const user = users.get(actor.user);
  if (!user) throw new Refusal('invalid_token', 'The token belongs to no account.');
  if (actor.credential !== undefined) {
    const credential = credentials.get(actor.credential);
    if (!credential || credentials.isRevoked(credential)) {
      throw new Refusal('token_revoked', 'The token has been revoked.');
    }
    if (credential.readOnly && credentials.isWriting()) throw readOnly();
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

/** An admin's agent is only a member. */
export function isAdmin(tables: AccountTables, actor: Actor): boolean {
  return actor.kind === 'operator' || (holdsAdmin(requireUser(tables, actor)) && !actor.agent);
}

export function requireAdmin(tables: AccountTables, actor: Actor, toDo: string): void {
  if (!isAdmin(tables, actor)) throw new Refusal('forbidden', `Only an admin can ${toDo}.`);
}

export function requirePerson(user: UserRecord, toDo: string): UserRecord {
  if (user.bot) throw new Refusal('invalid_request', `A bot cannot ${toDo}.`);
  return user;
}

export function requireMember(tables: AccountTables, actor: Actor, toDo: string): void {
  if (actor.kind === 'user' && requireUser(tables, actor).confinedTo) {
    throw new Refusal('forbidden', `A guest cannot ${toDo}.`);
  }
}

/** For the ways into a person's own account, with which an agent could outlast its token. */
export function requireOwner(tables: AccountTables, actor: Actor, toDo: string): UserRecord {
  const user = requirePerson(requireUser(tables, actor), toDo);
  if (actor.kind === 'user' && actor.agent)
    throw new Refusal('forbidden', `An agent cannot ${toDo}.`);
  return user;
}

export function requireFreeName({ users }: AccountTables, name: string): void {
  if (users.isFreeName(name)) return;
  throw new Refusal('name_taken', `The name ${JSON.stringify(name)} is taken.`);
}

/** For an admin's command, or an ID that is ours. */
export function knownUser({ users }: AccountTables, reference: string): UserRecord {
  return userAmong(users, reference, () => true);
}

/** Someone whom the actor may not see is refused exactly as one who does not exist. */
export function visibleUser(tables: PeopleFacts, actor: Actor, reference: string): UserRecord {
  return userAmong(tables.users, reference, ({ id }) => canSee(tables, actor, id));
}

/** A name may lack its accents, as long as it then fits only one user. */
function userAmong(
  users: AccountTables['users'],
  reference: string,
  isKnown: (user: UserRecord) => boolean,
): UserRecord {
  const exact = users.find(reference);
  const [user, ...others] =
    exact && isKnown(exact) ? [exact] : users.resembling(reference).filter(isKnown);
  if (user && others.length === 0) return user;
  const names = user && [user, ...others].map(({ id }) => users.refTo(id).name).sort();
  const hint = names ? ` Did you mean ${names.join(' or ')}?` : '';
  throw new Refusal('user_not_found', `There is no user ${JSON.stringify(reference)}.${hint}`);
}

/** A guest's end goes by the clock, so it is checked where an actor comes in, and changes no state. */
export function requireInTime({ guest }: UserRecord, nowMs: number): void {
  if (nowMs < (guest?.until ?? Infinity)) return;
  throw new Refusal('account_deactivated', 'The guest account has ended. An admin can extend it.');
}

/** The fields by which an event that gives access can later be found void. */
export interface Given {
  readonly by?: string;
  readonly proof?: Stamp;
}

export function givenBy(tables: AccountTables, actor: Actor): Given {
  if (actor.kind === 'operator') return {};
  const token = tables.credentials.issued(actor.credential ?? '');
  return {
    by: actor.user,
    proof: token?.grant.stamp ?? tables.users.get(actor.user)?.password.stamp,
  };
}
