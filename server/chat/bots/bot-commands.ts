import type { BotLimits } from '../../../shared/protocol/accounts.ts';
import type { Bot, BotSettings, Command } from '../../../shared/protocol/bots.ts';
import type { Control } from '../../../shared/protocol/controls.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { BotToken, CredentialCommands } from '../accounts/credential-commands.ts';
import { givenBy, requireAdmin, requireReader, visibleUser } from '../accounts/permissions.ts';
import type { PeopleFacts } from '../accounts/tables.ts';
import { seenBy } from '../core/access.ts';
import { type Actor, idOf } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import type { Content } from '../messages/message-commands.ts';
import type { BotDirectory } from './bots.ts';
import { withControls } from './controls.ts';
import type { BOT_BODIES } from './events.ts';
import { requireBot } from './kit.ts';

type Wanted = NonNullable<BotSettings['commands']>;

/** Sets what each bot answers to. */
export class BotCommands {
  constructor(
    private readonly context: Context<
      PeopleFacts & { readonly bots: BotDirectory },
      typeof BOT_BODIES
    >,
    private readonly credentials: Pick<CredentialCommands, 'addBot'>,
  ) {}

  commands(actor: Actor): Command[] {
    requireReader(this.context.tables, actor);
    const isSeen = seenBy(this.context.tables, actor);
    return this.context.tables.bots.commands().filter(({ bot }) => isSeen(bot));
  }

  get(actor: Actor, reference: string): Bot {
    requireReader(this.context.tables, actor);
    return this.context.tables.bots.describe(this.knownBot(actor, reference));
  }

  eventsOf(bot: string): Bot['events'] {
    return this.context.tables.bots.eventsOf(bot);
  }

  /** For a post or an edit by anyone. Nobody could answer a person's buttons. */
  contentOf(actor: Actor, body: { text: string; controls?: Control[] }): Content {
    if (body.controls?.length) requireBot(this.context.tables, actor, 'send buttons');
    return withControls(body);
  }

  /** A bot that exists gets another token, and keeps its commands beside the new ones. */
  async add(
    actor: Actor,
    name: string,
    { commands = [], events, ...limits }: BotSettings & BotLimits,
  ): Promise<BotToken> {
    const { tables } = this.context;
    requireAdmin(tables, actor, 'add a bot');
    const existing = tables.users.find(name)?.id;
    const held = existing === undefined ? [] : tables.bots.describe(existing).commands;
    const all = new Map<string, Wanted[number]>(held.map((one) => [one.command, one]));
    for (const one of commands)
      if (one.description || !all.has(one.command)) all.set(one.command, one);
    // Checked before the token is made, since a refusal would lose it.
    this.requireFree(existing, [...all.values()]);
    const issued = await this.credentials.addBot(actor, name, limits);
    if (commands.length > 0 || events) {
      await this.update(actor, issued.user.id, { commands: [...all.values()], events });
    }
    return issued;
  }

  /** `commands` are all that the bot is to have. A bot may choose its own events. */
  update(actor: Actor, reference: string, settings: BotSettings): Promise<Bot> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const { id: user, commands: held, events: heard } = this.get(actor, reference);
      if (settings.commands || idOf(actor) !== user) requireAdmin(tables, actor, 'set up a bot');
      const wanted = settings.commands ?? held;
      this.requireFree(user, wanted);

      const has = new Map(held.map(({ command, description }) => [command, description]));
      const commands = [
        ...wanted.filter(({ command, description = '' }) => has.get(command) !== description),
        ...held
          .filter((one) => !wanted.some(({ command }) => command === one.command))
          .map(({ command }) => ({ command, removed: true as const })),
      ];
      const asked = Array.isArray(settings.events)
        ? [...new Set(settings.events)]
        : settings.events;
      const events = String(asked) === String(heard) ? undefined : asked;
      if (commands.length > 0 || events) {
        emit('bot.update', { user, commands, events, ...givenBy(tables, actor) });
      }
      return tables.bots.describe(user);
    });
  }

  private requireFree(bot: string | undefined, wanted: Wanted): void {
    const { bots, users } = this.context.tables;
    if (wanted.length > LIMITS.botCommands) {
      throw new Refusal('invalid_request', `A bot has at most ${LIMITS.botCommands} commands.`);
    }
    if (new Set(wanted.map(({ command }) => command)).size < wanted.length) {
      throw new Refusal('invalid_request', 'commands: one is listed twice');
    }
    // A claim that lost to a concurrent one may stay, and comes into force if that is given up.
    const held = bot === undefined ? [] : bots.describe(bot).commands;
    for (const { command } of wanted) {
      const owner = bots.command(command)?.bot;
      if (owner === undefined || held.some((one) => one.command === command)) continue;
      throw new Refusal('name_taken', `${command} belongs to ${users.refTo(owner).name}.`);
    }
  }

  private knownBot(actor: Actor, reference: string): string {
    const { id, bot } = visibleUser(this.context.tables, actor, reference);
    if (bot) return id;
    throw new Refusal('user_not_found', `${JSON.stringify(reference)} is a person, not a bot.`);
  }
}
