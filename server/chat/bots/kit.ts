import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { AccountTables } from '../accounts/tables.ts';
import type { Directory } from '../channels/permissions.ts';
import type { Cancel, Logger, Scheduler } from '../../replica/ports.ts';
import type { Actor } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import type { History } from '../messages/history.ts';
import type { MessageCommands } from '../messages/message-commands.ts';
import type { BotDirectory } from './bots.ts';
import type { Ticket, SignedTickets } from './tickets.ts';

/** What the parts of an interaction share. */
export interface Kit {
  readonly context: Context<Directory & { readonly bots: BotDirectory }>;
  readonly messages: Pick<MessageCommands, 'post' | 'edit' | 'delete' | 'waitFor'>;
  readonly history: Pick<History, 'get' | 'slackLayout'>;
  readonly timers: Timers;
  readonly allowance: SignalAllowance;
  readonly tickets: SignedTickets<Ticket>;
  readonly logger: Logger;
  /** An ID in the shape of a stamp, which no event has. */
  readonly drawId: () => Stamp;
}

/** The timers of the interactions in flight, which must not keep a stopped replica alive. */
export class Timers {
  private readonly cancels = new Set<Cancel>();
  private isClosed = false;

  constructor(private readonly scheduler: Pick<Scheduler, 'after'>) {}

  after(delayMs: number, task: () => void): Cancel {
    if (this.isClosed) return () => undefined;
    const cancel = this.scheduler.after(delayMs, () => {
      this.cancels.delete(cancel);
      task();
    });
    this.cancels.add(cancel);
    return () => {
      this.cancels.delete(cancel);
      cancel();
    };
  }

  close(): void {
    this.isClosed = true;
    for (const cancel of this.cancels) cancel();
  }
}

/** About as long as a request or a note is repeated. */
const IN_FLIGHT_MS = 4000;

/** A signal goes to every replica, several times, so each person and bot may have only so much in flight. */
export class SignalAllowance {
  private readonly spent = new Map<string, number>();

  constructor(private readonly timers: Pick<Timers, 'after'>) {}

  spend(user: string, body: unknown): void {
    const { length } = JSON.stringify(body);
    if (length > LIMITS.botSignalChars) {
      throw new Refusal('too_large', `That is over ${LIMITS.botSignalChars} characters.`);
    }
    if ((this.spent.get(user) ?? 0) + length > LIMITS.botSignalChars) {
      const cause = 'Too much is on its way to or from bots for this account. Wait a moment.';
      throw new Refusal('rate_limited', cause, IN_FLIGHT_MS);
    }
    this.add(user, length);
    this.timers.after(IN_FLIGHT_MS, () => this.add(user, -length));
  }

  private add(user: string, chars: number): void {
    const spent = (this.spent.get(user) ?? 0) + chars;
    if (spent > 0) this.spent.set(user, spent);
    else this.spent.delete(user);
  }
}

/** Gives the bot's ID. */
export function requireBot(tables: AccountTables, actor: Actor, toDo: string): string {
  const { id, bot } = requireUser(tables, actor);
  if (bot) return id;
  throw new Refusal('forbidden', `Only a bot can ${toDo}.`);
}

/** The first message of the thread that `id` is in. */
export function threadAt({ history }: Kit, actor: Actor, channel: string, id: Stamp): Stamp {
  const message = history.get(actor, id);
  if (message.channel === channel) return message.thread ?? message.id;
  throw new Refusal('invalid_request', 'thread: that message is in another channel');
}
