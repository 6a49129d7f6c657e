import { type Ephemeral, ephemeralSchema } from '../../../shared/protocol/bots.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { knownUser } from '../accounts/permissions.ts';
import { canRead, readableChannel, requireOpen } from '../channels/permissions.ts';
import { type Actor, actingAs } from '../core/actor.ts';
import { isoTime } from '../core/events.ts';
import type { Content } from '../messages/message-commands.ts';
import { Board } from './board.ts';
import { type Kit, requireBot, threadAt } from './kit.ts';
import type { Scene } from './tickets.ts';

export type Place = Pick<Scene, 'id' | 'bot' | 'user' | 'channel' | 'thread'>;

/** Messages from a bot that one person sees. */
export class Ephemerals {
  readonly board: Board<Ephemeral>;

  constructor(private readonly kit: Kit) {
    this.board = new Board(
      'bot.ephemeral',
      ephemeralSchema,
      kit.wire,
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
    const user = knownUser(tables, to.user).id;
    if (!canRead(actingAs(user), channel)) {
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
    this.board.put(place, ephemeral);
    return ephemeral;
  }
}
