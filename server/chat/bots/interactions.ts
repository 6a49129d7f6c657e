import type {
  Outcome,
  Press,
  PressInForm,
  RunCommand,
  SubmitForm,
} from '../../../shared/protocol/bots.ts';
import type { Control } from '../../../shared/protocol/controls.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { requireUser } from '../accounts/permissions.ts';
import { readableChannel, requireOpen } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
import { chosen, controlsIn, picked } from './controls.ts';
import type { Ephemerals } from './ephemerals.ts';
import type { Forms, OpenForm } from './forms.ts';
import { entered, faultsOf, inputsOf } from './inputs.ts';
import { type Kit, threadAt } from './kit.ts';
import type { Relay } from './relay.ts';
import { AWAY, type Deed, type Request, resultSchema, SILENT } from './requests.ts';
import type { Scene } from './tickets.ts';

/** How long a public answer may trail the word that there is one, and still be returned. */
const MESSAGE_WAIT_MS = 1000;

/**
 * The person's end: commands, presses and forms. Permission is checked here, once. None of them is
 * an event, because one that reached its bot after a partition had healed would do harm.
 */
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
    if (!bot) throw new Refusal('command_not_found', `There is no command ${command}.`);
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

    const request: Request = { scene, deed, after: replica.log.heads() };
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
