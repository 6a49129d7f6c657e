import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { UserRef } from '../../../shared/protocol/accounts.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { UserActor } from '../core/actor.ts';
import type { Draft, Forms, OpenForm } from './forms.ts';
import { type Kit, requireBot } from './kit.ts';
import type { Host } from './relay.ts';
import type { Replies, Reply } from './replies.ts';
import { AWAY, type Deed, type Request, requestSchema, type Result, SILENT } from './requests.ts';
import { guestActor, type Scene, type Ticket } from './tickets.ts';

/** All that there is to tell a bot of an interaction. */
export interface Call {
  readonly scene: Scene;
  readonly deed: Deed;
  readonly user: UserRef;
  readonly ticket: string;
  /** The stored message that was pressed, and its Slack layout. */
  readonly pressed?: { readonly message: Message; readonly slack: unknown };
}

/** A form that was submitted closes, unless one of the last four is given. */
export interface Answer {
  readonly reply?: Reply;
  readonly errors?: Record<string, string>;
  readonly update?: Draft;
  readonly push?: Draft;
  readonly closeAll?: boolean;
}

/** A bot's connection, in whatever protocol. */
export interface BotSocket {
  readonly actor: UserActor;
  /**
   * Sends the call once, after the events that the bot is owed, or never if `deadline` aborts first.
   * `prepare` is called at that moment. Resolves with nothing if no answer comes.
   */
  call(prepare: () => Call, deadline: AbortSignal): Promise<Answer | undefined>;
}

/** The bots that are connected to this replica, and the bot's end of each interaction. */
export class BotSockets implements Host {
  /** Newest last. */
  private readonly byBot = new Map<string, BotSocket[]>();

  constructor(
    private readonly kit: Kit,
    private readonly replies: Replies,
    private readonly forms: Forms,
  ) {}

  add(socket: BotSocket): Cancel {
    const bot = requireBot(this.kit.context.tables, socket.actor, 'take interactions');
    this.byBot.set(bot, [...(this.byBot.get(bot) ?? []), socket]);
    return () => {
      const rest = this.byBot.get(bot)?.filter((other) => other !== socket);
      if (rest?.length) this.byBot.set(bot, rest);
      else this.byBot.delete(bot);
    };
  }

  has(bot: string): boolean {
    return this.byBot.has(bot);
  }

  async serve(request: unknown, deadline: AbortSignal): Promise<Result> {
    const { data } = requestSchema.safeParse(request);
    if (!data) return { failure: 'is connected to a replica that is too old for this.' };
    try {
      return await this.put(data, deadline);
    } catch (error) {
      if (error instanceof Refusal) return { failure: `could not answer: ${error.message}` };
      this.kit.logger.error({ err: error, bot: data.scene.bot }, 'An interaction failed');
      return { failure: "could not answer. Its replica's log has the cause." };
    }
  }

  private async put({ scene, deed, after }: Request, deadline: AbortSignal): Promise<Result> {
    const { context, history, tickets } = this.kit;
    const { replica } = context;
    await replica.waitUntil(() => replica.has(after) || deadline.aborted, LIMITS.botAnswerMs);
    if (!replica.has(after) || deadline.aborted) {
      return { failure: 'is connected to a replica that is behind, so nothing was done.' };
    }
    const socket = this.byBot.get(scene.bot)?.at(-1);
    if (!socket) return { failure: AWAY };

    const issue = (): Ticket => {
      return { ...scene, credential: socket.actor.credential, issuedAtMs: replica.nowMs() };
    };
    const answer = await socket.call(() => {
      const ticket = issue();
      const actor = guestActor(ticket);
      const message = scene.message === undefined ? undefined : history.get(actor, scene.message);
      if (message?.deleted) throw new Refusal('message_deleted', 'the message has been deleted.');
      const pressed = message && { message, slack: history.slackLayout(actor, message.id) };
      const user = context.tables.users.refTo(scene.user);
      return { scene, deed, user, pressed, ticket: tickets.write(ticket) };
    }, deadline);
    if (!answer) return { failure: SILENT };

    const errors =
      deed.kind === 'submission' ? this.settle(deed.form, scene, socket, answer) : undefined;
    const { ephemeral, message } = answer.reply
      ? await this.replies.now(issue(), answer.reply)
      : {};
    return { ephemeral, message: message?.id, errors };
  }

  private settle(
    form: OpenForm,
    scene: Scene,
    { actor }: BotSocket,
    answer: Answer,
  ): Result['errors'] {
    const { errors = {}, update, push, closeAll } = answer;
    if (Object.keys(errors).length > 0) return errors;
    if (update) this.forms.update(actor, form.id, update);
    else if (push) this.forms.push(scene, push);
    else this.forms.close(form, { andUnder: closeAll });
    return undefined;
  }
}
