// The two links by which a person gets in: an invite makes an account, and a personal link opens one.
import type {
  Claim,
  CreatePersonalLink,
  LinkState,
  SessionResponse,
  User,
} from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { actingAs, type Actor } from '../core/actor.ts';
import { isoTime } from '../core/events.ts';
import type { CredentialRecord } from './credentials.ts';
import type { AccountEmit } from './events.ts';
import { hashSecret, type Invitation, type Issuer, type Secrets } from './issuer.ts';
import type { PasswordHasher } from './passwords.ts';
import {
  activeUser,
  givenBy,
  knownUser,
  requireAdmin,
  requireInTime,
  requirePerson,
} from './permissions.ts';
import type { AccountContext } from './tables.ts';
import type { UserRecord } from './users.ts';
import type { PersonalLink } from './ways-in.ts';

const invalid = (what: 'invite' | 'link', reason: string): Refusal =>
  new Refusal('invalid_invite', `This ${what} ${reason}. Ask an admin for a new one.`);

/** Decides what an invite is good for. */
export class Invites {
  constructor(
    private readonly context: AccountContext,
    private readonly secrets: Secrets,
  ) {}

  /** It is only a signed expiry time, so printing one at each start leaves the log empty. */
  first(): string | undefined {
    const { tables, replica } = this.context;
    if (replica.site || tables.users.hasPeople()) return undefined;
    return this.secrets.sign('setup', (replica.nowMs() + LIMITS.inviteLifetimeMs).toString(16));
  }

  /** Waits for a genuine invite that was made on another replica. */
  async waitFor(secret: string, waitMs?: number): Promise<void> {
    if (this.secrets.open(secret, ['invite', 'guest']) === undefined) return;
    await this.context.waitFor('The invite', () => this.stored(secret) !== undefined, waitMs);
  }

  require(secret: string): Invitation {
    const { tables } = this.context;
    const setupExpiry = this.secrets.open(secret, ['setup']);
    if (setupExpiry !== undefined) {
      if (tables.users.hasPeople())
        throw invalid('invite', 'was for the first account, which now exists');
      this.requireUnexpired(parseInt(setupExpiry, 16));
      return { admin: true };
    }
    const invite = this.stored(secret);
    if (invite?.kind !== 'invite')
      throw invalid('invite', 'is incomplete, or is for another workspace');
    if (tables.credentials.isRevoked(invite)) throw invalid('invite', 'has been used or revoked');
    const { admin = false, id, expiresAt = Infinity, guest, grant } = invite;
    this.requireUnexpired(expiresAt);
    return {
      admin,
      credential: id,
      guest: guest && { ...guest, by: grant.by, proof: grant.stamp },
    };
  }

  private stored(secret: string): CredentialRecord | undefined {
    return this.context.tables.credentials.withHash(hashSecret(secret));
  }

  private requireUnexpired(expiresAtMs: number): void {
    if (this.context.replica.nowMs() >= expiresAtMs) throw invalid('invite', 'has expired');
  }
}

/** Hands an account to its person: one who was imported, or has lost their way in. */
export class PersonalLinks {
  constructor(
    private readonly context: AccountContext,
    private readonly issuer: Issuer,
    private readonly passwords: PasswordHasher,
  ) {}

  create(
    actor: Actor,
    reference: string,
    { expiresInSeconds }: CreatePersonalLink,
  ): Promise<{ user: User; secret: string; expiresAt: string }> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, 'make a personal link');
      const user = requirePerson(knownUser(tables, reference), 'have a personal link');
      if (user.deactivated.value) {
        throw new Refusal('invalid_request', 'That account is deactivated. Reactivate it first.');
      }
      const secret = this.issuer.secrets.draw('claim');
      const expiresAt = this.issuer.expiryOfLink(expiresInSeconds);
      const link = { user: user.id, hash: hashSecret(secret), password: user.password.stamp };
      emit('user.link', { ...link, expiresAt, ...givenBy(tables, actor) });
      return { user: tables.users.describe(user), secret, expiresAt: isoTime(expiresAt) };
    });
  }

  /** Replaces the user's link with one that nobody has, which every release understands. */
  cancel(actor: Actor, reference: string): Promise<void> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, 'cancel a personal link');
      const { id, password } = knownUser(tables, reference);
      emit('user.link', {
        user: id,
        hash: '',
        password: password.stamp,
        expiresAt: 0,
        ...givenBy(tables, actor),
      });
    });
  }

  list(actor: Actor): LinkState[] {
    requireAdmin(this.context.tables, actor, 'list personal links');
    return this.context.tables.waysIn.describeLinks();
  }

  /** Whose link this is. It waits for a genuine one that was made on another replica. */
  async holderOf(secret: string, waitMs?: number): Promise<User> {
    if (this.issuer.secrets.open(secret, ['claim']) !== undefined) {
      await this.context.waitFor('The link', () => this.stored(secret) !== undefined, waitMs);
    }
    return this.context.tables.users.describe(this.require(secret).user);
  }

  async claim({ link, password }: Claim, device?: string): Promise<SessionResponse> {
    await this.holderOf(link);
    const passwordHash = await this.passwords.hash(password);
    return this.context.write((emit) =>
      this.issuer.session(emit, this.spend(emit, link, passwordHash), { device }),
    );
  }

  /** Inside a command. Ends the account's password, identities and sessions, and the link itself. */
  spend(emit: AccountEmit, secret: string, passwordHash = ''): UserRecord {
    const { user, grant } = this.require(secret);
    const { id } = user;
    emit('user.password', { user: id, passwordHash, claim: true, by: id, proof: grant.stamp });
    return user;
  }

  require(secret: string): PersonalLink {
    const { tables, replica } = this.context;
    const link = this.stored(secret);
    if (!link) throw invalid('link', 'is incomplete, or is for another workspace');
    if (!tables.waysIn.isOpen(link)) throw invalid('link', 'has been used, replaced or cancelled');
    if (replica.nowMs() >= link.expiresAt) throw invalid('link', 'has expired');
    requireInTime(activeUser(tables, actingAs(link.user.id)), replica.nowMs());
    return link;
  }

  private stored(secret: string): PersonalLink | undefined {
    return this.context.tables.waysIn.linkWithHash(hashSecret(secret));
  }
}
