import type { Bot, Command } from '../../../shared/protocol/bots.ts';
import { compareStamps } from '../../../shared/time/stamp.ts';
import { GrantedValue } from '../accounts/rights/granted-value.ts';
import type { Users } from '../accounts/users.ts';
import type { BotEvent } from './events.ts';

/** A command's description, or null once the bot has given the command up. */
type Claim = GrantedValue<string | null>;

type EndpointEvent = Extract<BotEvent, { kind: 'bot.endpoint' }>;
/** The events that set each part of how a bot is called over HTTP. */
type EndpointEvents = Record<'url' | 'begins' | 'newSecret', GrantedValue<EndpointEvent>>;

/** What has been set for each bot: its commands, the events that it hears, and where. */
export class BotDirectory {
  /** By command, then by bot. */
  private readonly claims = new Map<string, Map<string, Claim>>();
  private readonly events = new Map<string, GrantedValue<Bot['events']>>();
  private readonly endpoints = new Map<string, EndpointEvents>();

  constructor(private readonly users: Users) {}

  /** A command sends what people type to its bot, so a setting can be void as any grant can. */
  apply(event: BotEvent): void {
    if (event.kind === 'bot.endpoint') return this.setEndpoint(event);
    const { user, by, commands = [], events } = event.body;
    const itself = by === user ? this.users.get(user) : undefined;
    const grant = itself ? this.users.holderGrant(event, itself) : this.users.adminGrant(event);
    for (const { command, description = '', removed } of commands) {
      const claims = this.claims.get(command) ?? new Map<string, Claim>();
      const claim = claims.get(user) ?? new GrantedValue();
      claim.set(grant, removed ? null : description);
      this.claims.set(command, claims.set(user, claim));
    }
    if (!events) return;
    const heard = this.events.get(user) ?? new GrantedValue();
    heard.set(grant, events);
    this.events.set(user, heard);
  }

  /** Of the active bots that claim a command, the latest to do so has it. */
  command(command: string): Command | undefined {
    const [winner] = [...(this.claims.get(command) ?? [])]
      .flatMap(([bot, { standing }]) => (standing ? { bot, ...standing } : []))
      .filter(({ bot, value }) => value !== null && !this.users.get(bot)?.deactivated.value)
      .sort((a, b) => compareStamps(b.stamp, a.stamp));
    return winner && { command, description: winner.value ?? '', bot: winner.bot };
  }

  /** Those that can be run, by name. */
  commands(): Command[] {
    return [...this.claims.keys()].sort().flatMap((command) => this.command(command) ?? []);
  }

  eventsOf(bot: string): Bot['events'] {
    return this.events.get(bot)?.standing?.value ?? 'all';
  }

  /** The bots that have ever had a request URL, or a new secret. */
  withEndpoints(): string[] {
    return [...this.endpoints.keys()].sort();
  }

  /** The event that stands for one part of a bot's endpoint. */
  endpointEvent(bot: string, part: keyof EndpointEvents): EndpointEvent | undefined {
    return this.endpoints.get(bot)?.[part].standing?.value;
  }

  /** With all that it claims, even a command that another bot has. */
  describe(bot: string): Bot {
    const commands = [...this.claims].flatMap(([command, claims]) => {
      const description = claims.get(bot)?.standing?.value;
      return typeof description === 'string' ? { command, description, bot } : [];
    });
    commands.sort((a, b) => (a.command < b.command ? -1 : 1));
    return { ...this.users.refTo(bot), commands, events: this.eventsOf(bot) };
  }

  private setEndpoint(event: EndpointEvent): void {
    const parts: EndpointEvents = this.endpoints.get(event.body.user) ?? {
      url: new GrantedValue(),
      begins: new GrantedValue(),
      newSecret: new GrantedValue(),
    };
    this.endpoints.set(event.body.user, parts);
    const grant = this.users.adminGrant(event);
    for (const part of ['url', 'begins', 'newSecret'] as const) {
      if (event.body[part] !== undefined) parts[part].set(grant, event);
    }
  }
}
