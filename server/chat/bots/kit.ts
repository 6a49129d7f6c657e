import { Refusal } from '../../../shared/protocol/errors.ts';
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
