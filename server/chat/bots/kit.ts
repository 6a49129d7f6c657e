import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { AccountTables } from '../accounts/tables.ts';
import type { Directory } from '../channels/permissions.ts';
import type { Logger } from '../../replica/ports.ts';
import type { Actor } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import type { History } from '../messages/history.ts';
import type { MessageCommands } from '../messages/message-commands.ts';
import type { Bots } from './bots.ts';
import type { Ticket, Tickets } from './tickets.ts';
import type { Wire } from './wire.ts';

/** What the parts of an interaction share. */
export interface Kit {
  readonly context: Context<Directory & { readonly bots: Bots }>;
  readonly messages: Pick<MessageCommands, 'post' | 'edit' | 'delete' | 'waitFor'>;
  readonly history: Pick<History, 'get' | 'slackLayout'>;
  readonly wire: Wire;
  readonly tickets: Tickets<Ticket>;
  readonly logger: Logger;
  /** An ID in the shape of a stamp, which no event has. */
  readonly drawId: () => Stamp;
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
