import type {
  BotLimits,
  CreateInvite,
  Credential,
  InviteState,
  User,
} from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { type Actor, idOf } from '../core/actor.ts';
import type { AccountEmit } from './events.ts';
import type { Terms } from './guest.ts';
import type { Invites } from './invites.ts';
import type { GuestDoors, Issued, Issuer } from './issuer.ts';
import { givenBy, knownUser, requireAdmin } from './permissions.ts';
import { byStamp } from './rights/grant.ts';
import type { AccountContext } from './tables.ts';
import type { UserRecord } from './users.ts';

export interface BotToken {
  readonly user: User;
  readonly credential: Credential;
  readonly token: string;
}

const DEFAULT_WEBHOOK_NAME = 'webhook';

function requireActiveBot(user: UserRecord): UserRecord {
  if (!user.bot) throw new Refusal('invalid_request', 'Only a bot can be given a token.');
  if (user.deactivated.value) {
    throw new Refusal('invalid_request', 'That bot is deactivated. Reactivate it first.');
  }
  return user;
}

/** What admins hand out and take back: invites, bots' tokens and webhooks. */
export class CredentialCommands {
  constructor(
    private readonly context: AccountContext,
    private readonly issuer: Issuer,
    private readonly invites: Invites,
  ) {}

  /** An invite for the first admin, while the workspace has no people. */
  firstInvite(): string | undefined {
    return this.invites.first();
  }

  /** Waits for one that was made elsewhere, and refuses one that is no good. */
  async checkInvite(secret: string, waitMs?: number): Promise<InviteState> {
    await this.invites.waitFor(secret, waitMs);
    const { admin, guest } = this.invites.require(secret);
    return { admin, guest: guest && true };
  }

  useDoors(doors: GuestDoors): void {
    this.issuer.doors = doors;
  }

  createInvite(actor: Actor, { admin, expiresInSeconds, guest }: CreateInvite): Promise<Issued> {
    return this.context.write((emit) => {
      const { issuer, context } = this;
      requireAdmin(context.tables, actor, 'invite people');
      const fields = {
        expiresAt: issuer.expiryOfLink(expiresInSeconds),
        ...givenBy(context.tables, actor),
      };
      if (!guest)
        return issuer.credential(emit, { kind: 'invite', admin: admin || undefined, ...fields });
      if (admin) throw new Refusal('invalid_request', 'A guest cannot be an admin.');
      const terms = issuer.doors.termsOf(actor, guest);
      const expiresAt = Math.min(fields.expiresAt, terms.until ?? Infinity);
      return issuer.secret('guest', (drawn) =>
        emit('guest.invite', { ...drawn, ...terms, ...fields, expiresAt }),
      );
    });
  }

  /** `channelOf` runs in the commit, and gives a channel's ID or refuses. */
  issueWebhook(actor: Actor, name: string | undefined, channelOf: () => string): Promise<Issued> {
    return this.context.write((emit) => {
      requireAdmin(this.context.tables, actor, 'add a webhook');
      const channel = channelOf();
      const user = this.botNamed(emit, name ?? DEFAULT_WEBHOOK_NAME).id;
      const giver = givenBy(this.context.tables, actor);
      return this.issuer.credential(emit, { kind: 'webhook', user, channel, ...giver });
    });
  }

  /** A bot that exists gets another token, and if it is limited, these channels beside its own. */
  addBot(actor: Actor, name: string, { channels, readOnly }: BotLimits = {}): Promise<BotToken> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, 'add a bot');
      const terms = channels && this.issuer.doors.termsOf(actor, { channels });
      const bot = this.botNamed(emit, name, terms);
      if (terms && !bot.confinedTo) {
        throw new Refusal(
          'invalid_request',
          'That bot has every public channel. Only a new one can be limited.',
        );
      }
      const listed = new Set([...(bot.confinedTo ?? []), ...(terms?.channels ?? [])]);
      if (listed.size > LIMITS.guestChannels) {
        throw new Refusal(
          'invalid_request',
          `A bot may be limited to ${LIMITS.guestChannels} channels.`,
        );
      }
      const token = this.issueToken(emit, actor, bot, readOnly);
      if (terms) this.issuer.doors.admit(emit, bot.id, terms.channels, givenBy(tables, actor));
      return token;
    });
  }

  addBotToken(actor: Actor, reference: string, readOnly?: boolean): Promise<BotToken> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, 'give a bot a token');
      return this.issueToken(emit, actor, requireActiveBot(knownUser(tables, reference)), readOnly);
    });
  }

  /** Oldest first, and without sessions. */
  list(actor: Actor): Credential[] {
    const { tables } = this.context;
    requireAdmin(tables, actor, 'list credentials');
    return tables.credentials
      .allIssued()
      .sort((a, b) => byStamp(a.grant, b.grant))
      .map((record) => tables.credentials.describe(record));
  }

  revoke(actor: Actor, id: string): Promise<Credential> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, 'revoke a credential');
      const record = tables.credentials.get(id);
      if (!record) throw new Refusal('not_found', `There is no credential ${JSON.stringify(id)}.`);
      if (!tables.credentials.isRevoked(record)) {
        emit('credential.revoke', { credential: id, by: idOf(actor) });
      }
      return { ...tables.credentials.describe(record), revoked: true };
    });
  }

  private botNamed(emit: AccountEmit, name: string, terms?: Terms): UserRecord {
    const { tables } = this.context;
    const existing = tables.users.find(name);
    if (existing?.bot) return requireActiveBot(existing);
    return knownUser(tables, this.issuer.user(emit, { name, bot: true }, terms));
  }

  private issueToken(emit: AccountEmit, actor: Actor, bot: UserRecord, readOnly = false): BotToken {
    const fields = { user: bot.id, ...givenBy(this.context.tables, actor) };
    const issued = readOnly
      ? this.issuer.secret('reader', (drawn) => emit('reader.issue', { ...drawn, ...fields }))
      : this.issuer.credential(emit, { kind: 'bot', ...fields });
    const user = this.context.tables.users.describe(bot);
    return { user, credential: issued.credential, token: issued.secret };
  }
}
