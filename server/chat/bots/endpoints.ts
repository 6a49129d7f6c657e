import type { Bot } from '../../../shared/protocol/bots.ts';
import { Signer } from '../../crypto/signer.ts';
import { givenBy, isAdmin, requireAdmin } from '../accounts/permissions.ts';
import type { AccountTables } from '../accounts/tables.ts';
import type { Actor } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import { isoTime } from '../core/events.ts';
import type { Dot } from '../core/view.ts';
import type { BotCommands } from './bot-commands.ts';
import type { BotDirectory } from './bots.ts';
import type { BOT_BODIES } from './events.ts';
import type { Places } from './places.ts';

const SECRET_CHARS = 32;

/** A bot that is to be called over HTTP. */
export interface Endpoint {
  readonly bot: string;
  readonly url: string;
  readonly secret: string;
  /** A token of its own that stands. A bot with none is not called: revoking them must silence it. */
  readonly credential: string;
  /** It has no token that can write, so it may only listen. */
  readonly isReadOnly: boolean;
  readonly isVerified: boolean;
  /** When a limited bot's access ends. */
  readonly untilMs: number;
  /** The event that set the URL, and the one after which its events begin. */
  readonly setBy: string;
  readonly start: Dot & { readonly sentAt: number };
}

/** The request URLs of bots, and the secrets with which requests to them are signed. */
export class Endpoints {
  private readonly signer: Signer;
  private active: { version: number; byBot: ReadonlyMap<string, Endpoint> } | undefined;

  constructor(
    private readonly context: Context<
      AccountTables & { readonly bots: BotDirectory },
      typeof BOT_BODIES
    >,
    private readonly bots: Pick<BotCommands, 'get'>,
    private readonly places: Pick<Places, 'get'>,
    key: Buffer,
  ) {
    this.signer = new Signer(key, 'hex', SECRET_CHARS);
  }

  /** By bot. It is the same map until the directory changes. */
  all(): ReadonlyMap<string, Endpoint> {
    const { directoryVersion: version, tables } = this.context.state;
    if (this.active?.version !== version) {
      const endpoints = tables.bots.withEndpoints().flatMap((bot) => this.endpointOf(bot) ?? []);
      this.active = { version, byBot: new Map(endpoints.map((one) => [one.bot, one])) };
    }
    return this.active.byBot;
  }

  /** Only an admin is told where a bot is called, and how that goes. */
  describe(actor: Actor, reference: string): Bot {
    const { tables } = this.context;
    const bot = this.bots.get(actor, reference);
    const set = tables.bots.endpointEvent(bot.id, 'url');
    if (!set?.body.url || !isAdmin(tables, actor)) return bot;
    const error = this.places.get('http', bot.id)?.lastError;
    const isOfThisUrl = error && error.atMs >= set.sentAt;
    const lastError = isOfThisUrl ? { message: error.message, at: isoTime(error.atMs) } : undefined;
    return { ...bot, requestUrl: set.body.url, lastError };
  }

  secret(actor: Actor, reference: string): string {
    requireAdmin(this.context.tables, actor, 'set up a bot');
    return this.secretOf(this.bots.get(actor, reference).id);
  }

  async replaceSecret(actor: Actor, reference: string): Promise<string> {
    await this.write(actor, reference, () => ({ newSecret: true }));
    return this.secret(actor, reference);
  }

  /** An empty URL ends the calls. Challenging it is for the caller, who has a network. */
  setUrl(actor: Actor, reference: string, url: string, { isVerified = true } = {}): Promise<void> {
    return this.write(actor, reference, (bot) => {
      const hadOne = this.context.tables.bots.endpointEvent(bot, 'url')?.body.url;
      return { url, begins: hadOne ? undefined : true, unverified: isVerified ? undefined : true };
    });
  }

  private write(actor: Actor, reference: string, changeOf: (bot: string) => object): Promise<void> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      requireAdmin(tables, actor, 'set up a bot');
      const user = this.bots.get(actor, reference).id;
      emit('bot.endpoint', { user, ...changeOf(user), ...givenBy(tables, actor) });
    });
  }

  /** Derived, so that the log, and so an export, holds nothing with which to sign. */
  private secretOf(bot: string): string {
    const replaced = this.context.tables.bots.endpointEvent(bot, 'newSecret');
    return this.signer.sign(`bot-secret.${bot}.${replaced?.stamp ?? ''}`);
  }

  private endpointOf(bot: string): Endpoint | undefined {
    const { bots, users, credentials } = this.context.tables;
    const set = bots.endpointEvent(bot, 'url');
    if (!set?.body.url || users.get(bot)?.deactivated.value !== false) return undefined;
    const tokens = credentials
      .allIssued()
      .filter((one) => one.kind === 'bot' && one.user === bot && !credentials.isRevoked(one));
    const token = tokens.find(({ readOnly }) => !readOnly) ?? tokens[0];
    if (!token) return undefined;
    const { stamp, seq, sentAt } = bots.endpointEvent(bot, 'begins') ?? set;
    return {
      bot,
      url: set.body.url,
      secret: this.secretOf(bot),
      credential: token.id,
      isReadOnly: token.readOnly ?? false,
      isVerified: !set.body.unverified,
      untilMs: users.get(bot)?.guest?.until ?? Infinity,
      setBy: set.stamp,
      start: { stamp, seq, sentAt },
    };
  }
}
