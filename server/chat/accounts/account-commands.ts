import type { SignIn, SignUp, UpdateUser, User } from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { actingAs, type Actor, idOf } from '../core/actor.ts';
import type { AccountEmit } from './events.ts';
import type { Invites } from './invites.ts';
import type { Issuer } from './issuer.ts';
import type { PasswordHasher } from './passwords.ts';
import { activeUser, knownUser, requireAdmin, requireReader, requireUser } from './permissions.ts';
import type { AccountContext } from './tables.ts';
import type { UserRecord } from './users.ts';

export interface Session {
  readonly token: string;
  readonly user: User;
}

const wrongPassword = (): Refusal => new Refusal('wrong_password', 'Wrong name or password.');
const isActiveAdmin = (user: UserRecord): boolean => user.admin.value && !user.deactivated.value;

function requirePerson(user: UserRecord, what: string): UserRecord {
  if (user.bot) throw new Refusal('invalid_request', `A bot cannot ${what}.`);
  return user;
}

/** Hashing takes a while, so what was checked before it is checked again in the commit. */
export class Accounts {
  constructor(
    private readonly context: AccountContext,
    private readonly issuer: Issuer,
    private readonly invites: Invites,
    private readonly passwords: PasswordHasher,
  ) {}

  async signUp({ invite, name, password }: SignUp, waitMs?: number): Promise<Session> {
    await this.invites.waitFor(invite, waitMs);
    this.invites.require(invite);
    this.issuer.requireFreeName(name);
    const passwordHash = await this.passwords.hash(password);
    return this.context.write((emit) => {
      const { admin, singleUse } = this.invites.require(invite);
      const created = this.issuer.user(emit, { name, admin: admin || undefined, passwordHash });
      if (singleUse) emit('credential.revoke', { credential: singleUse, by: created.body.user });
      return this.openSession(emit, created.body.user, created.stamp);
    });
  }

  async signIn({ name, password }: SignIn): Promise<Session> {
    const { users } = this.context.tables;
    // Two people who chose one name during a partition are told apart by their passwords.
    const ids = new Set([users.find(name)?.id, ...users.names.claimantsOf(foldName(name))]);
    const people = [...ids].flatMap((id) => users.get(id) ?? []).filter((user) => !user.bot);
    // The time taken must not tell which names exist.
    if (people.length === 0) await this.passwords.hash(password);
    for (const user of people) {
      const proved = await this.prove(user, password);
      if (proved) return this.context.write((emit) => this.openSession(emit, user.id, proved));
    }
    throw wrongPassword();
  }

  signOut(actor: Actor): Promise<void> {
    return this.context.write((emit) => {
      const { id } = requirePerson(requireUser(this.context.tables, actor), 'sign out');
      const credential = actor.kind === 'user' ? actor.credential : undefined;
      if (credential !== undefined) emit('credential.revoke', { credential, by: id });
    });
  }

  /** Ends the user's other sessions. */
  async changePassword(actor: Actor, change: { current: string; password: string }): Promise<void> {
    const user = requirePerson(requireUser(this.context.tables, actor), 'have a password');
    if (!(await this.prove(user, change.current))) {
      throw new Refusal('wrong_password', 'The current password is wrong.');
    }
    const passwordHash = await this.passwords.hash(change.password);
    await this.context.write((emit) => {
      requireUser(this.context.tables, actor);
      const keeps = actor.kind === 'user' ? actor.credential : undefined;
      emit('user.password', { user: user.id, passwordHash, keeps, by: user.id });
    });
  }

  /** Ends all of the user's sessions. */
  async resetPassword(actor: Actor, reference: string, password: string): Promise<void> {
    const check = (): UserRecord => {
      requireAdmin(this.context.tables, actor, 'reset a password');
      return requirePerson(knownUser(this.context.tables, reference), 'have a password');
    };
    check();
    const passwordHash = await this.passwords.hash(password);
    await this.context.write((emit) =>
      emit('user.password', { user: check().id, passwordHash, by: idOf(actor) }),
    );
  }

  update(actor: Actor, reference: string, change: UpdateUser): Promise<User> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, 'change an account');
      const user = knownUser(tables, reference);
      const admin = change.admin === user.admin.value ? undefined : change.admin;
      const deactivated =
        change.deactivated === user.deactivated.value ? undefined : change.deactivated;
      if (admin) requirePerson(user, 'be an admin');
      const isLastAdmin =
        isActiveAdmin(user) && tables.users.all().filter(isActiveAdmin).length === 1;
      if (isLastAdmin && (admin === false || deactivated)) {
        throw new Refusal('forbidden', 'This is the last admin. Make someone else an admin first.');
      }
      if (admin !== undefined || deactivated !== undefined) {
        emit('user.update', { user: user.id, admin, deactivated, by: idOf(actor) });
      }
      return tables.users.describe(user);
    });
  }

  list(actor: Actor): User[] {
    const { tables } = this.context;
    requireReader(tables, actor);
    const users = tables.users.all().map((user) => tables.users.describe(user));
    return users.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  get(actor: Actor, reference: string): User {
    const { tables } = this.context;
    requireReader(tables, actor);
    return tables.users.describe(knownUser(tables, reference));
  }

  find(reference: string): User | undefined {
    const { users } = this.context.tables;
    const user = users.find(reference);
    return user && users.describe(user);
  }

  me(actor: Actor): User {
    const { tables } = this.context;
    return tables.users.describe(requireUser(tables, actor));
  }

  /** The stamp of the user's password, if this is it. */
  private async prove(user: UserRecord, password: string): Promise<Stamp | undefined> {
    const { stamp, value } = user.password;
    return (await this.passwords.verify(password, value.hash ?? '')) ? stamp : undefined;
  }

  private openSession(emit: AccountEmit, id: string, password: Stamp): Session {
    const { tables } = this.context;
    const user = activeUser(tables, actingAs(id));
    if (user.password.stamp !== password) throw wrongPassword();
    const { secret } = this.issuer.credential(emit, { kind: 'session', user: id, password });
    return { token: secret, user: tables.users.describe(user) };
  }
}
