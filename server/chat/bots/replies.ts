import { LRUCache } from 'lru-cache';
import {
  type Ephemeral,
  ephemeralSchema,
  type Outcome,
  type Reply as ReplyBody,
} from '../../../shared/protocol/bots.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { visibleUser } from '../accounts/permissions.ts';
import { readableChannel, requireOpen } from '../channels/permissions.ts';
import { type Actor, type UserActor } from '../core/actor.ts';
import { isIn } from '../core/access.ts';
import { isoTime } from '../core/events.ts';
import type { Content } from '../messages/message-commands.ts';
import { Board } from './board.ts';
import { withControls } from './controls.ts';
import { type Kit, requireBot, threadAt } from './kit.ts';
import { guestActor, type Scene, type Ticket } from './tickets.ts';

export type Place = Pick<Scene, 'id' | 'bot' | 'user' | 'channel' | 'thread'>;

/** Messages from a bot that one person sees. */
export class Ephemerals {
  readonly board: Board<Ephemeral>;

  constructor(private readonly kit: Kit) {
    this.board = new Board(
      { name: 'bot.ephemeral', schema: ephemeralSchema, botOf: ({ author }) => author.id },
      kit.timers,
      kit.context.replica,
      kit.logger,
    );
  }

  /** Unasked, so the bot must be in the channel, as must the person. */
  post(
    actor: Actor,
    reference: string,
    to: { readonly user: string; readonly thread?: Stamp },
    content: Content,
  ): Ephemeral {
    const { tables } = this.kit.context;
    const channel = readableChannel(tables, actor, reference);
    const bot = requireBot(tables, actor, 'send an ephemeral message');
    requireOpen(channel);
    const user = visibleUser(tables, actor, to.user).id;
    if (!isIn(tables, user, channel.id)) {
      throw new Refusal('user_not_in_channel', 'That person cannot read this channel.');
    }
    const thread = to.thread && threadAt(this.kit, actor, channel.id, to.thread);
    return this.show({ id: this.kit.drawId(), bot, user, channel: channel.id, thread }, content);
  }

  /** One that takes another's place keeps its position. */
  show(place: Place, { text, cards, displayName }: Content): Ephemeral {
    const { tables, replica } = this.kit.context;
    const { id, bot, channel, thread } = place;
    const { sentAt, follows } = this.board.get(id)?.value ?? {
      sentAt: isoTime(replica.nowMs()),
      follows: replica.log.highestStamp(),
    };
    const author = tables.users.refTo(bot);
    const ephemeral = { id, channel, thread, author, text, cards, displayName, sentAt, follows };
    this.kit.allowance.spend(bot, ephemeral);
    this.board.put(place, ephemeral);
    return ephemeral;
  }
}

const TICKETS_COUNTED = 4096;

export interface Reply {
  readonly content?: Content;
  readonly isPublic?: boolean;
  readonly original?: 'replace' | 'delete';
  /** In place of the thread that the interaction was in. */
  readonly thread?: Stamp;
}

export function replyOf({ text, controls, public: isPublic, original }: ReplyBody): Reply {
  return { content: text ? withControls({ text, controls }) : undefined, isPublic, original };
}

/** What a bot says back to a command or a press, at once or later. */
export class Replies {
  private readonly uses = new LRUCache<string, number>({
    maxSize: TICKETS_COUNTED,
    sizeCalculation: () => 1,
  });

  constructor(
    private readonly kit: Kit,
    private readonly ephemerals: Ephemerals,
  ) {}

  /** Whom a ticket speaks for. Holding it is proof enough. */
  actorOf(ticketText: string): UserActor {
    const { bot, credential } = this.kit.tickets.read(ticketText);
    return { kind: 'user', user: bot, credential };
  }

  async later(ticketText: string, reply: Reply): Promise<Outcome> {
    const ticket = this.kit.tickets.read(ticketText);
    if (this.kit.context.replica.nowMs() - ticket.issuedAtMs > LIMITS.replyLifetimeMs) {
      const cause = `A ticket is good for ${LIMITS.replyLifetimeMs / 60_000} minutes.`;
      throw new Refusal('ticket_expired', cause);
    }
    if (!reply.content && reply.original !== 'delete') {
      throw new Refusal('invalid_request', 'text: is missing');
    }
    const count = (change: number): unknown =>
      this.uses.set(ticket.id, (this.uses.get(ticket.id) ?? 0) + change);
    if ((this.uses.get(ticket.id) ?? 0) >= LIMITS.repliesPerTicket) {
      throw new Refusal('ticket_used', `A ticket is good for ${LIMITS.repliesPerTicket} replies.`);
    }
    count(1);
    try {
      await this.awaitScene(ticket, reply.thread);
      return await this.now(ticket, reply);
    } catch (error) {
      count(-1);
      throw error;
    }
  }

  async now(ticket: Ticket, { content, isPublic, original, ...reply }: Reply): Promise<Outcome> {
    const { context, messages, drawId } = this.kit;
    const { board } = this.ephemerals;
    const actor = guestActor(ticket);
    requireOpen(readableChannel(context.tables, actor, ticket.channel));
    const thread = reply.thread
      ? threadAt(this.kit, actor, ticket.channel, reply.thread)
      : ticket.thread;
    const first = { ...ticket, id: ticket.ephemeral ?? ticket.id };

    if (original === 'delete') {
      if (ticket.message) await messages.delete(actor, ticket.message);
      else board.put(first, undefined);
    }
    if (!content) return {};
    if (original === 'replace') {
      if (ticket.message) return { message: await messages.edit(actor, ticket.message, content) };
      // What one person saw cannot become public in its place, so it makes way.
      if (isPublic) board.put(first, undefined);
      else if (board.get(first.id)?.value)
        return { ephemeral: this.ephemerals.show(first, content) };
    }
    if (isPublic) {
      const { message } = await messages.post(actor, ticket.channel, {
        ...content,
        replyTo: thread,
      });
      return { message };
    }
    const id = board.get(ticket.id) ? drawId() : ticket.id;
    return { ephemeral: this.ephemerals.show({ ...ticket, id, thread }, content) };
  }

  /** A ticket may be brought to a replica that has yet to hear of what it names. */
  private async awaitScene(ticket: Ticket, named: Stamp | undefined): Promise<void> {
    const { context, messages } = this.kit;
    const { channel, credential, message, thread } = ticket;
    await context.waitFor("The ticket's channel or token", () => {
      const { channels, credentials } = context.tables;
      return !!channels.get(channel) && (credential === undefined || !!credentials.get(credential));
    });
    for (const id of [message, thread, named]) if (id) await messages.waitFor(id);
  }
}
