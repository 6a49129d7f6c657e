// An interaction is a slash command, a press or a form. Unlike most of the chat it is not an event:
// a command that waited out a partition and then ran would do harm, and a private answer should be
// in nobody's backup. Only a bot's settings and its public answers are in the log.
//
// The person's replica checks permission, and relays the request with its heads. The bot's replica
// waits until it has that past and has sent it to the bot, so a press follows its message. The ticket
// with which the bot replies is signed, so any replica honours it, after a restart too.
import { z } from 'zod';
import type { UserRef } from '../../../shared/protocol/accounts.ts';
import {
  type Outcome,
  outcomeSchema,
  type Press,
  type PressInForm,
  type RunCommand,
  type SubmitForm,
} from '../../../shared/protocol/bots.ts';
import { type Control, controlSchema } from '../../../shared/protocol/controls.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { stampSchema, vectorEntriesSchema } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Cancel } from '../../replica/ports.ts';
import { requireUser } from '../accounts/permissions.ts';
import { readableChannel, requireOpen } from '../channels/permissions.ts';
import { canSee, isIn } from '../core/access.ts';
import type { Actor, UserActor } from '../core/actor.ts';
import { chosen, controlsIn, picked } from './controls.ts';
import type { Ephemerals, Replies, Reply } from './replies.ts';
import {
  type Draft,
  entered,
  faultsOf,
  type Forms,
  inputsOf,
  type OpenForm,
  openFormSchema,
} from './forms.ts';
import { type Kit, requireBot, threadAt } from './kit.ts';
import type { Host, Relay } from './relay.ts';
import { guestActor, type Scene, sceneSchema, type Ticket } from './tickets.ts';

const filledIn = { values: z.record(z.string(), z.string()), picks: z.array(controlSchema) };

const deedSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('command'), command: z.string(), text: z.string() }),
  z.object({
    kind: z.literal('action'),
    control: controlSchema,
    form: openFormSchema.optional(),
    ...filledIn,
  }),
  z.object({ kind: z.literal('submission'), form: openFormSchema, ...filledIn }),
  z.object({ kind: z.literal('dismissal'), form: openFormSchema }),
]);
/** What the person did, checked against what the bot had offered. */
export type Deed = z.infer<typeof deedSchema>;

/** From the person's replica to the bot's. `after` is all that the sender had. */
export const requestSchema = z.object({
  scene: sceneSchema,
  deed: deedSchema,
  after: vectorEntriesSchema,
});
export type Request = z.infer<typeof requestSchema>;

/** The way back. A stored message is only named: the log brings it. */
export const resultSchema = outcomeSchema.extend({
  message: stampSchema.optional(),
  /** Finishes a sentence that begins with the bot's name. */
  failure: z.string().optional(),
});
export type Result = z.infer<typeof resultSchema>;

export const SILENT = 'did not answer in time. It may still have acted.';
export const AWAY = 'is not connected, so nothing was done.';

/** How long a public answer may trail the word that there is one, and still be returned. */
const MESSAGE_WAIT_MS = 1000;

/** The person's end. Permission is checked here, once. */
export class Interactions {
  constructor(
    private readonly kit: Kit,
    private readonly relay: Relay,
    private readonly ephemerals: Ephemerals,
    private readonly forms: Forms,
  ) {}

  async run(actor: Actor, reference: string, request: RunCommand): Promise<Outcome> {
    const { command, text, source } = request;
    if (request.thread) await this.kit.messages.waitFor(request.thread);
    const { tables } = this.kit.context;
    const channel = readableChannel(tables, actor, reference).id;
    const bot = tables.bots.command(command)?.bot;
    if (!bot || !canSee(tables, actor, bot))
      throw new Refusal('command_not_found', `There is no command ${command}.`);
    const thread = request.thread && threadAt(this.kit, actor, channel, request.thread);
    return this.ask(actor, { bot, channel, thread, source }, { kind: 'command', command, text });
  }

  /** `id` is a message's, or that of an ephemeral one. */
  async press(actor: Actor, id: Stamp, press: Press): Promise<Outcome> {
    const note = this.ephemerals.board.get(id);
    const isOwn = note?.user === requireUser(this.kit.context.tables, actor).id;
    const ephemeral = isOwn ? note.value : undefined;
    const message = ephemeral ?? this.kit.history.get(actor, id);
    if ('deleted' in message) throw new Refusal('message_deleted', 'The message has been deleted.');

    const { author, channel, thread, cards } = message;
    const controls = controlsIn(cards);
    const control = chosen(controls, press);
    const picks = picked(controls, [...(press.picks ?? []), control]);
    const where = ephemeral ? { ephemeral: id } : { message: message.id };
    const scene = { bot: author.id, channel, thread, source: press.source, ...where };
    return this.ask(actor, scene, { kind: 'action', control, picks, values: {} });
  }

  async pressInForm(actor: Actor, id: string, press: PressInForm): Promise<Outcome> {
    const form = this.forms.get(actor, 'user', id);
    const controls = controlsOf(form);
    const control = chosen(controls, press);
    const picks = picked(controls, [...(press.picks ?? []), control]);
    const values = entered(inputsOf(form), press.values);
    return this.ask(actor, sceneOf(form), { kind: 'action', control, form, picks, values });
  }

  async submit(actor: Actor, id: string, filled: SubmitForm): Promise<Outcome> {
    const form = this.forms.get(actor, 'user', id);
    if (!form.submit) throw new Refusal('invalid_request', 'This form has nothing to submit.');
    const errors = faultsOf(inputsOf(form), filled.values);
    if (errors) return { errors };
    const picks = picked(controlsOf(form), filled.picks);
    const values = entered(inputsOf(form), filled.values);
    return this.ask(actor, sceneOf(form), { kind: 'submission', form, picks, values });
  }

  dismiss(actor: Actor, id: string): void {
    const form = this.forms.get(actor, 'user', id);
    this.forms.close(form);
    if (!form.tellDismissal) return;
    // The form is closed whatever the bot makes of it.
    this.ask(actor, sceneOf(form), { kind: 'dismissal', form }).catch(() => undefined);
  }

  private async ask(actor: Actor, where: Omit<Scene, 'id' | 'user'>, deed: Deed): Promise<Outcome> {
    const { context, drawId, history, messages } = this.kit;
    const { tables, replica } = context;
    requireOpen(readableChannel(tables, actor, where.channel));
    const scene = { ...where, id: drawId(), user: requireUser(tables, actor).id };
    const { name } = tables.users.refTo(scene.bot);
    if (tables.users.get(scene.bot)?.confinedTo && !isIn(tables, scene.bot, scene.channel)) {
      throw new Refusal('bot_unavailable', `@${name} is limited to other channels.`);
    }

    const request: Request = { scene, deed, after: replica.log.heads() };
    this.kit.allowance.spend(scene.user, request);
    const relayed = await this.relay.ask(scene.bot, request);
    if (relayed === 'away') throw new Refusal('bot_unavailable', `@${name} ${AWAY}`);
    const result = relayed === 'silent' ? undefined : resultSchema.safeParse(relayed.result).data;
    const { failure, message, ephemeral, errors } = result ?? { failure: SILENT };
    if (failure) throw new Refusal('bot_unavailable', `@${name} ${failure}`);
    if (!message) return { ephemeral, errors };
    // The bot has acted, so nothing from here on may look like a reason to try again.
    return messages
      .waitFor(message, MESSAGE_WAIT_MS)
      .then(() => ({ message: history.get(actor, message), errors }))
      .catch(() => ({ errors }));
  }
}

function controlsOf({ items }: OpenForm): Control[] {
  return controlsIn(items.map(({ card }) => card));
}

function sceneOf({
  id,
  scene: { bot, channel, thread, source },
}: OpenForm): Omit<Scene, 'id' | 'user'> {
  return { bot, channel, thread, source, form: id };
}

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
    // It could not answer, and must not take them from a socket that can.
    if (socket.actor.readOnly) return () => undefined;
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
