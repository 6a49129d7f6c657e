import type {
  Profile,
  SessionResponse,
  SignIn,
  SignUp,
  UpdateUser,
  User,
  Voided,
} from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { readsAllPublic, seenBy } from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import type { Invites } from './invites.ts';
import type { Issuer } from './issuer.ts';
import type { PasswordHasher } from './passwords.ts';
import {
  givenBy,
  knownUser,
  requireAdmin,
  requireOwner,
  requirePerson,
  requireReader,
  requireUser,
  visibleUser,
} from './permissions.ts';
import type { AccountContext } from './tables.ts';
import { holdsAdmin, PROFILE_FIELDS, type UserRecord } from './users.ts';

/** Each costs an scrypt. The holder of the exact name is the first. */
const NAMESAKES_TRIED = 8;

const wrongPassword = (): Refusal => new Refusal('wrong_password', 'Wrong name or password.');
const isActiveAdmin = (user: UserRecord): boolean => holdsAdmin(user) && !user.deactivated.value;

/** Hashing takes a while, so what was checked before it is checked again in the commit. */
export class Accounts {
  private passwordGuard: (user: UserRecord) => void = () => undefined;

  constructor(
    private readonly context: AccountContext,
    private readonly issuer: Issuer,
    private readonly invites: Invites,
    private readonly passwords: PasswordHasher,
  ) {}

  async signUp(
    { invite, name, password }: SignUp,
    waitMs?: number,
    device?: string,
  ): Promise<SessionResponse> {
    await this.invites.waitFor(invite, waitMs);
    this.invites.require(invite);
    this.issuer.requireFreeName(name);
    const passwordHash = await this.passwords.hash(password);
    return this.context.write((emit) => {
      const id = this.issuer.person(emit, { name, passwordHash }, this.invites.require(invite));
      return this.issuer.session(emit, { id }, { device });
    });
  }

  /** For a later subject, which refuses those whom a password alone may not sign in. */
  guardPasswords(guard: (user: UserRecord) => void): void {
    this.passwordGuard = guard;
  }

  async signIn(request: SignIn, device?: string): Promise<SessionResponse> {
    const { user: id, password } = await this.identify(request);
    return this.context.write((emit) => {
      const user = this.context.tables.users.get(id);
      if (user?.password.stamp !== password) throw wrongPassword();
      if (user.active.value) this.passwordGuard(user);
      return this.issuer.session(emit, user, { device });
    });
  }

  /** Whose password this is, and its stamp. */
  async identify({ name, password }: SignIn): Promise<{ user: string; password: Stamp }> {
    const people = this.peopleCalled(name)
      .filter((user) => user.password.value.hash)
      .slice(0, NAMESAKES_TRIED);
    // The time taken must not tell which names exist.
    if (people.length === 0) await this.passwords.hash(password);
    for (const user of people) {
      const proved = await this.prove(user, password);
      if (proved) return { user: user.id, password: proved };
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
    const user = requireOwner(this.context.tables, actor, 'have a password');
    const proof = await this.prove(user, change.current);
    const wrong = new Refusal('wrong_password', 'The current password is wrong.');
    if (!proof) throw wrong;
    const passwordHash = await this.passwords.hash(change.password);
    await this.context.write((emit) => {
      if (requireUser(this.context.tables, actor).password.stamp !== proof) throw wrong;
      const keeps = actor.kind === 'user' ? actor.credential : undefined;
      emit('user.password', { user: user.id, passwordHash, keeps, by: user.id, proof });
    });
  }

  /** Ends all of the user's sessions, and the identities that were linked from them. */
  async resetPassword(actor: Actor, reference: string, password: string): Promise<void> {
    const check = (): UserRecord => {
      requireAdmin(this.context.tables, actor, 'reset a password');
      return requirePerson(knownUser(this.context.tables, reference), 'have a password');
    };
    check();
    const passwordHash = await this.passwords.hash(password);
    await this.context.write((emit) =>
      emit('user.password', {
        user: check().id,
        passwordHash,
        ...givenBy(this.context.tables, actor),
      }),
    );
  }

  update(actor: Actor, reference: string, change: Omit<UpdateUser, 'guest'>): Promise<User> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, 'change an account');
      const user = knownUser(tables, reference);
      const admin = change.admin === user.admin.value ? undefined : change.admin;
      const deactivated =
        change.deactivated === user.deactivated.value ? undefined : change.deactivated;
      if (admin) requirePerson(user, 'be an admin');
      if (admin && user.confinedTo) {
        throw new Refusal(
          'invalid_request',
          'A guest cannot be an admin. Make them a member first.',
        );
      }
      const isLastAdmin =
        isActiveAdmin(user) && tables.users.all().filter(isActiveAdmin).length === 1;
      if (isLastAdmin && (admin === false || deactivated)) {
        throw new Refusal('forbidden', 'This is the last admin. Make someone else an admin first.');
      }
      if (admin !== undefined || deactivated !== undefined) {
        emit('user.update', { user: user.id, admin, deactivated, ...givenBy(tables, actor) });
      }
      return tables.users.describe(user);
    });
  }

  /** A value that is already so is left out of the event, where it could undo a concurrent change. */
  updateProfile(actor: Actor, profile: Profile): Promise<User> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requireUser(tables, actor);
      const changed = PROFILE_FIELDS.filter(
        (field) =>
          profile[field] !== undefined && profile[field] !== (user.profile[field]?.value ?? ''),
      ).map((field) => [field, profile[field]] as const);
      if (changed.length > 0)
        emit('user.profile', { user: user.id, ...Object.fromEntries(changed) });
      return tables.users.describe(user);
    });
  }

  voided(actor: Actor): Voided[] {
    requireAdmin(this.context.tables, actor, 'see what is void');
    return this.context.tables.users.voided();
  }

  /** Of those who are in every public channel. */
  activeCount(): number {
    const { activeCount, guests } = this.context.tables.users;
    return activeCount - [...guests].filter(({ deactivated }) => !deactivated.value).length;
  }

  /** In ID order, beginning at `from`. */
  page(actor: Actor, { from = '', limit }: { from?: string; limit: number }): User[] {
    const { tables } = this.context;
    requireReader(tables, actor);
    const users = readsAllPublic(tables, actor)
      ? tables.users.page(from, limit)
      : this.visible(actor, from).slice(0, limit);
    return users.map((user) => tables.users.describe(user));
  }

  list(actor: Actor): User[] {
    const { tables } = this.context;
    requireReader(tables, actor);
    const users = this.visible(actor).map((user) => tables.users.describe(user));
    return users.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  get(actor: Actor, reference: string): User {
    const { tables } = this.context;
    requireReader(tables, actor);
    return tables.users.describe(visibleUser(tables, actor, reference));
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

  private visible(actor: Actor, from = ''): UserRecord[] {
    const { tables } = this.context;
    const isSeen = seenBy(tables, actor);
    return tables.users.page(from, Infinity).filter(({ id }) => isSeen(id));
  }

  /** The stamp of the user's password, if this is it. */
  private async prove(user: UserRecord, password: string): Promise<Stamp | undefined> {
    const { stamp, value } = user.password;
    return (await this.passwords.verify(password, value.hash ?? '')) ? stamp : undefined;
  }

  /** Those who share a name, from a partition or but for accents, are told apart by password. */
  private peopleCalled(name: string): UserRecord[] {
    const { users } = this.context.tables;
    const ids = new Set([users.find(name)?.id, ...users.names.claimantsOf(foldName(name))]);
    const exact = [...ids].flatMap((id) => users.get(id) ?? []).filter((user) => !user.bot);
    return exact.length > 0 ? exact : users.resembling(name);
  }
}
