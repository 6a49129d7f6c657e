// A requirement bears on one thing: whether a password alone signs someone in. It ends no session, and
// invites, personal links and single sign-on go on working, so it cannot shut anyone out for good.
import type { SessionResponse, SignIn } from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { OwnPasskeys, Passkey, PasskeyPolicy } from '../../../shared/protocol/passkeys.ts';
import type { Workspace } from '../../../shared/protocol/workspace.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Accounts } from '../accounts/account-commands.ts';
import type { ACCOUNT_BODIES } from '../accounts/events.ts';
import { activeUser, givenBy, requireAdmin, requireOwner } from '../accounts/permissions.ts';
import { credentialOf, type SessionCommands } from '../accounts/session-commands.ts';
import type { AccountTables } from '../accounts/tables.ts';
import { holdsAdmin, type UserRecord } from '../accounts/users.ts';
import { actingAs, type Actor, idOf } from '../core/actor.ts';
import type { Context, Emit } from '../core/context.ts';
import type { WORKSPACE_BODIES } from '../workspace/events.ts';
import type { WorkspaceTables } from '../workspace/settings.ts';
import type { PASSKEY_BODIES, PasskeyRecord, Passkeys, PublicKey } from './passkeys.ts';

type Bodies = typeof PASSKEY_BODIES & typeof ACCOUNT_BODIES & typeof WORKSPACE_BODIES;
type Tables = AccountTables & WorkspaceTables & { readonly passkeys: Passkeys };

/** Someone who is about to add a passkey, and the password that is in force as they begin. */
export interface Applicant {
  readonly user: string;
  readonly password: Stamp;
}

const unknownPasskey = (): Refusal =>
  new Refusal(
    'passkey_failed',
    'That passkey opens no account here. It was removed, or has not reached this replica yet.',
  );

/** Passkeys, once their signatures have been checked. */
export class PasskeyCommands {
  constructor(
    private readonly context: Context<Tables, Bodies>,
    private readonly accounts: Accounts,
    private readonly sessions: SessionCommands,
  ) {
    accounts.guardPasswords((user) => this.requireNone(user));
  }

  get domain(): string | undefined {
    return this.policy.domain;
  }

  get areInUse(): boolean {
    return this.context.tables.passkeys.wereEverAdded;
  }

  list(actor: Actor): OwnPasskeys {
    const { tables } = this.context;
    const user = requireOwner(tables, actor, 'have passkeys');
    const passkeys = tables.passkeys.of(user).map((each) => tables.passkeys.describe(each));
    return { passkeys, missing: this.lacks(user, this.policy) };
  }

  /** Refuses now what `add` would, before an authenticator is made to keep a key. */
  applicant(actor: Actor): Applicant {
    const user = this.requireRoom(requireOwner(this.context.tables, actor, 'have passkeys'));
    return { user: user.id, password: user.password.stamp };
  }

  /** Someone who must have a passkey, and has none, shows their password in order to add one. */
  async firstApplicant(signIn: SignIn): Promise<Applicant> {
    const applicant = await this.accounts.identify(signIn);
    this.requireFirst(applicant);
    return applicant;
  }

  keysOf(user: string): (PublicKey & { id: Stamp })[] {
    const { users, passkeys } = this.context.tables;
    const owner = users.get(user);
    return (owner ? passkeys.of(owner) : []).map(({ grant, credential, publicKey, domain }) => ({
      id: grant.stamp,
      credential,
      publicKey,
      domain,
    }));
  }

  keyOf(user: string, credential: string): PublicKey & { id: Stamp } {
    const key = this.keysOf(user).find((each) => each.credential === credential);
    if (!key) throw unknownPasskey();
    return key;
  }

  add(actor: Actor, key: PublicKey, name: string): Promise<Passkey> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = this.requireRoom(requireOwner(tables, actor, 'have passkeys'));
      const opener = tables.sessions.get(credentialOf(actor) ?? '')?.passkey;
      const id = this.record(emit, user, key, name, opener ?? user.password.stamp);
      return tables.passkeys.describe(this.own(actor, id));
    });
  }

  addFirst(applicant: Applicant, key: PublicKey, device?: string): Promise<SessionResponse> {
    return this.context.write((emit) => {
      const user = this.requireFirst(applicant);
      const passkey = this.record(emit, user, key, device ?? 'Passkey', applicant.password);
      return this.sessions.begin(emit, user, { device, passkey });
    });
  }

  signIn(user: string, passkey: Stamp, device?: string): Promise<SessionResponse> {
    return this.context.write((emit) => {
      if (!this.keysOf(user).some(({ id }) => id === passkey)) throw unknownPasskey();
      return this.sessions.begin(emit, { id: user }, { device, passkey });
    });
  }

  rename(actor: Actor, id: Stamp, name: string): Promise<Passkey> {
    return this.context.write((emit) => {
      const record = this.own(actor, id);
      if (name !== record.name.value)
        emit('passkey.rename', { user: record.user.id, passkey: id, name });
      return this.context.tables.passkeys.describe(record);
    });
  }

  remove(actor: Actor, id: Stamp): Promise<void> {
    return this.context.write((emit) => {
      const record = this.own(actor, id);
      const { user } = record;
      const [first, second] = this.usable(user, this.policy);
      if (this.binds(user, this.policy) && first === record && !second) {
        throw new Refusal('forbidden', 'You must have a passkey here. Add another first.');
      }
      emit('passkey.remove', { user: user.id, passkey: id, keeps: credentialOf(actor) });
    });
  }

  /** Who would have to add a passkey under this policy. */
  lacking(actor: Actor, policy: PasskeyPolicy): string[] {
    const { tables } = this.context;
    requireAdmin(tables, actor, 'require passkeys');
    const active = tables.users.page('', Infinity).filter(({ deactivated }) => !deactivated.value);
    return active.filter((user) => this.lacks(user, policy)).map(({ id }) => id);
  }

  /** An admin's own passkey is the proof that passkeys can work at that domain. */
  setPolicy(actor: Actor, policy: PasskeyPolicy): Promise<Workspace> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const { required, domain } = policy;
      requireAdmin(tables, actor, 'require passkeys');
      if (required !== 'nobody' && !domain) {
        throw new Refusal('invalid_request', 'domain: is needed in order to require passkeys');
      }
      const admin = tables.users.get(idOf(actor));
      if (admin && this.lacks(admin, policy)) {
        throw new Refusal(
          'forbidden',
          `First add a passkey of your own for ${domain}, in Settings.`,
        );
      }
      if (required !== this.policy.required || domain !== this.policy.domain) {
        emit('workspace.passkeys', { required, domain, ...givenBy(tables, actor) });
      }
      return tables.workspace.describe();
    });
  }

  private get policy(): PasskeyPolicy {
    return this.context.tables.workspace.passkeyPolicy ?? { required: 'nobody' };
  }

  private binds(user: UserRecord, { required }: PasskeyPolicy): boolean {
    // A site can neither add a passkey nor recover one, and its sessions work nowhere else.
    if (required === 'nobody' || !user.password.value.hash || this.context.replica.site)
      return false;
    if (holdsAdmin(user)) return true;
    return required === 'everyone' && this.context.tables.waysIn.identitiesOf(user).length === 0;
  }

  /** No browser offers one that was made for another domain, so it must not stand in the way. */
  private usable(user: UserRecord, { domain }: PasskeyPolicy): PasskeyRecord[] {
    return this.context.tables.passkeys.of(user).filter((each) => each.domain === domain);
  }

  private lacks(user: UserRecord, policy: PasskeyPolicy): boolean {
    return this.binds(user, policy) && this.usable(user, policy).length === 0;
  }

  private requireNone(user: UserRecord): void {
    if (!this.binds(user, this.policy)) return;
    if (this.lacks(user, this.policy)) {
      throw new Refusal(
        'passkey_missing',
        'This workspace requires a passkey. Add one to sign in.',
      );
    }
    const advice = 'If it is lost, ask an admin for a personal link';
    throw new Refusal(
      'passkey_required',
      `Sign in with your passkey, at ${this.domain}. ${advice}.`,
    );
  }

  private requireFirst({ user: id, password }: Applicant): UserRecord {
    const user = activeUser(this.context.tables, actingAs(id));
    if (user.password.stamp === password && this.lacks(user, this.policy)) {
      return this.requireRoom(user);
    }
    throw new Refusal('forbidden', 'This account needs no first passkey. Sign in again.');
  }

  private requireRoom(user: UserRecord): UserRecord {
    if (this.context.replica.site) {
      throw new Refusal(
        'forbidden',
        'This replica belongs to a site. Add a passkey at a full replica.',
      );
    }
    if (!user.password.value.hash) {
      // It would go on opening the account after the provider had stopped.
      throw new Refusal(
        'forbidden',
        'An account that has only single sign-on cannot have a passkey.',
      );
    }
    const counted = this.domain ? this.usable(user, this.policy) : this.keysOf(user.id);
    if (counted.length < LIMITS.passkeys) return user;
    throw new Refusal(
      'invalid_request',
      `You may have ${LIMITS.passkeys} passkeys. Remove one first.`,
    );
  }

  private record(
    emit: Emit<Bodies>,
    user: UserRecord,
    key: PublicKey,
    name: string,
    proof: Stamp,
  ): Stamp {
    if (this.keysOf(user.id).some(({ credential }) => credential === key.credential)) {
      throw new Refusal('passkey_failed', 'You have added that passkey already.');
    }
    return emit('passkey.add', { user: user.id, ...key, name, proof }).stamp;
  }

  private own(actor: Actor, id: Stamp): PasskeyRecord {
    const { tables } = this.context;
    const user = requireOwner(tables, actor, 'have passkeys');
    const record = tables.passkeys.of(user).find(({ grant }) => grant.stamp === id);
    if (record) return record;
    throw new Refusal('not_found', `You have no passkey ${JSON.stringify(id)}.`);
  }
}
