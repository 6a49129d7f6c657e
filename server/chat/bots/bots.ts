import type { Bot, Command } from '../../../shared/protocol/bots.ts';
import { compareStamps } from '../../../shared/time/stamp.ts';
import type { Users } from '../accounts/users.ts';
import { Register } from '../core/register.ts';
import type { BotEvent } from './events.ts';

/** A command's description, or null once the bot has given the command up. */
type Claim = Register<string | null>;

/** What has been set for each bot: its commands, and the events that it hears. */
export class Bots {
  /** By command, then by bot. */
  private readonly claims = new Map<string, Map<string, Claim>>();
  private readonly events = new Map<string, Register<Bot['events']>>();

  constructor(private readonly users: Users) {}

  apply({ stamp, body: { user, commands = [], events } }: BotEvent): void {
    for (const { command, description = '', removed } of commands) {
      const claims = this.claims.get(command) ?? new Map<string, Claim>();
      const claim = claims.get(user) ?? new Register<string | null>(null);
      claim.set(stamp, removed ? null : description);
      this.claims.set(command, claims.set(user, claim));
    }
    const heard = this.events.get(user) ?? new Register<Bot['events']>('all');
    if (heard.set(stamp, events)) this.events.set(user, heard);
  }

  /** Of the active bots that claim a command, the latest to do so has it. */
  command(command: string): Command | undefined {
    const [winner] = [...(this.claims.get(command) ?? [])]
      .filter(([bot, { value }]) => value !== null && !this.users.get(bot)?.deactivated.value)
      .sort(([, a], [, b]) => compareStamps(b.stamp, a.stamp));
    return winner && { command, description: winner[1].value ?? '', bot: winner[0] };
  }

  /** Those that can be run, by name. */
  commands(): Command[] {
    return [...this.claims.keys()].sort().flatMap((command) => this.command(command) ?? []);
  }

  eventsOf(bot: string): Bot['events'] {
    return this.events.get(bot)?.value ?? 'all';
  }

  /** With all that it claims, even a command that another bot has. */
  describe(bot: string): Bot {
    const commands = [...this.claims].flatMap(([command, claims]) => {
      const description = claims.get(bot)?.value;
      return typeof description === 'string' ? { command, description, bot } : [];
    });
    commands.sort((a, b) => (a.command < b.command ? -1 : 1));
    return { ...this.users.refTo(bot), commands, events: this.eventsOf(bot) };
  }
}
