import type {
  CreateInvite,
  Credential,
  InviteState,
  User,
} from '../../../shared/protocol/accounts.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { type Actor, idOf } from '../core/actor.ts';
import type { AccountEmit } from './events.ts';
import type { Invites } from './invites.ts';
import type { Issued, Issuer } from './issuer.ts';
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
    return { admin: this.invites.require(secret).admin };
  }

  createInvite(actor: Actor, { admin, expiresInSeconds }: CreateInvite): Promise<Issued> {
    return this.context.write((emit) => {
      requireAdmin(this.context.tables, actor, 'invite people');
      return this.issuer.credential(emit, {
        kind: 'invite',
        admin: admin || undefined,
        expiresAt: this.issuer.expiryOfLink(expiresInSeconds),
        ...givenBy(this.context.tables, actor),
      });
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

  /** A bot that exists gets another token. */
  addBot(actor: Actor, name: string): Promise<BotToken> {
    return this.context.write((emit) => {
      requireAdmin(this.context.tables, actor, 'add a bot');
      return this.issueToken(emit, actor, this.botNamed(emit, name));
    });
  }

  addBotToken(actor: Actor, reference: string): Promise<BotToken> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, 'give a bot a token');
      return this.issueToken(emit, actor, requireActiveBot(knownUser(tables, reference)));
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

  private botNamed(emit: AccountEmit, name: string): UserRecord {
    const { tables } = this.context;
    const existing = tables.users.find(name);
    if (existing?.bot) return requireActiveBot(existing);
    return knownUser(tables, this.issuer.user(emit, { name, bot: true }).body.user);
  }

  private issueToken(emit: AccountEmit, actor: Actor, bot: UserRecord): BotToken {
    const giver = givenBy(this.context.tables, actor);
    const issued = this.issuer.credential(emit, { kind: 'bot', user: bot.id, ...giver });
    const user = this.context.tables.users.describe(bot);
    return { user, credential: issued.credential, token: issued.secret };
  }
}
