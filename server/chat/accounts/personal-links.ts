import type {
  Claim,
  CreatePersonalLink,
  SessionResponse,
  User,
} from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { actingAs, type Actor } from '../core/actor.ts';
import { isoTime } from '../core/events.ts';
import type { AccountEmit } from './events.ts';
import type { Issuer } from './issuer.ts';
import type { PasswordHasher } from './passwords.ts';
import { activeUser, givenBy, knownUser, requireAdmin, requirePerson } from './permissions.ts';
import { hashSecret, type Secrets } from './secrets.ts';
import type { AccountContext } from './tables.ts';
import type { UserRecord } from './users.ts';
import type { PersonalLink } from './ways-in.ts';

const invalid = (reason: string): Refusal =>
  new Refusal('invalid_invite', `This link ${reason}. Ask an admin for a new one.`);

/** Hands an account to its person: one who was imported, or has lost their way in. */
export class PersonalLinks {
  constructor(
    private readonly context: AccountContext,
    private readonly issuer: Issuer,
    private readonly secrets: Secrets,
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
      const secret = this.secrets.draw('claim');
      const expiresAt = this.issuer.expiryOfLink(expiresInSeconds);
      const link = { user: user.id, hash: hashSecret(secret), password: user.password.stamp };
      emit('user.link', { ...link, expiresAt, ...givenBy(tables, actor) });
      return { user: tables.users.describe(user), secret, expiresAt: isoTime(expiresAt) };
    });
  }

  /** Whose link this is. It waits for a genuine one that was made on another replica. */
  async holderOf(secret: string, waitMs?: number): Promise<User> {
    if (this.secrets.open(secret, ['claim']) !== undefined) {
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
    if (!link) throw invalid('is incomplete, or is for another workspace');
    if (!tables.waysIn.isOpen(link)) throw invalid('has been used or replaced');
    if (replica.nowMs() >= link.expiresAt) throw invalid('has expired');
    activeUser(tables, actingAs(link.user.id));
    return link;
  }

  private stored(secret: string): PersonalLink | undefined {
    return this.context.tables.waysIn.linkWithHash(hashSecret(secret));
  }
}
