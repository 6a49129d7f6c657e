import type { Answer as AnswerFrame, Interaction } from '../../../shared/protocol/bots.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import type { ServerFrame } from '../../../shared/protocol/stream.ts';
import type { Address } from '../../chat/bots/board.ts';
import type { Answer, Call } from '../../chat/bots/interactions.ts';
import type { OpenForm } from '../../chat/bots/forms.ts';
import { replyOf } from '../../chat/bots/replies.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { ApiServices } from '../services.ts';
import type { MalformedFrame } from './frames.ts';
import { ByUser, passes, type Subscriber } from './subscriber.ts';

interface Taker {
  readonly leave: Cancel;
  /** For each interaction in flight, what takes its answer. */
  readonly calls: Map<string, (answer: Answer | Refusal | undefined) => void>;
}

/** Ephemeral messages and forms on people's streams, and interactions on those of bots. */
export class BotFrames {
  private readonly byUser = new ByUser();
  private readonly takers = new Map<Subscriber, Taker>();

  constructor(private readonly services: ApiServices) {
    const { ephemerals, forms } = services.chat;
    ephemerals.board.onChange((note) => {
      this.show(note, { type: 'ephemeral', id: note.id, ephemeral: note.value });
    });
    forms.board.onChange((note) => {
      this.show(note, { type: 'form', id: note.id, form: note.value && forms.shown(note.value) });
    });
  }

  add(subscriber: Subscriber, takesInteractions: boolean): void {
    if (takesInteractions) this.take(subscriber);
    this.byUser.add(subscriber);
  }

  delete(subscriber: Subscriber): void {
    this.byUser.delete(subscriber);
    const taker = this.takers.get(subscriber);
    this.takers.delete(subscriber);
    taker?.leave();
    for (const settle of taker?.calls.values() ?? []) settle(undefined);
  }

  /** One that comes too late is dropped: the person has been told so. */
  answer(subscriber: Subscriber, { id, ...frame }: AnswerFrame & { id: string }): void {
    const { errors, update, push, closeAll } = frame;
    const reply = frame.text || frame.original ? replyOf(frame) : undefined;
    this.takers.get(subscriber)?.calls.get(id)?.({ reply, errors, update, push, closeAll });
  }

  /** The person is told why an answer could not be read, and is often the bot's author. */
  refuse(subscriber: Subscriber, { id, refusal }: MalformedFrame): void {
    if (typeof id === 'string') this.takers.get(subscriber)?.calls.get(id)?.(refusal);
  }

  private take(subscriber: Subscriber): void {
    const { chat, cursors } = this.services;
    const { actor, outlet } = subscriber;
    const calls: Taker['calls'] = new Map();
    const leave = chat.botSockets.add({
      actor,
      async call(prepare, deadline) {
        const interaction = interactionOf(prepare());
        outlet.send({ type: 'interaction', interaction, cursor: cursors.current() });
        const answer = await new Promise<Answer | Refusal | undefined>((settle) => {
          calls.set(interaction.id, settle);
          deadline.addEventListener('abort', () => settle(undefined));
        });
        calls.delete(interaction.id);
        if (answer instanceof Refusal) throw answer;
        return answer;
      },
    });
    this.takers.set(subscriber, { leave, calls });
  }

  private show({ user, channel }: Address, frame: ServerFrame): void {
    for (const { actor, channels, outlet } of this.byUser.of(user)) {
      const mayRead = this.services.chat.rule.canRead(actor, channel);
      if (mayRead && passes(channels, channel)) outlet.send(frame);
    }
  }
}

function interactionOf({ scene, deed, user, ticket, pressed }: Call): Interaction {
  const { id, channel, thread, ephemeral } = scene;
  const about = { id, user, channel, thread, ticket };
  if (deed.kind === 'command') return { ...about, ...deed };
  if (deed.kind !== 'action') return { ...about, ...deed, form: draftOf(deed.form) };
  const form = deed.form && draftOf(deed.form);
  return { ...about, ...deed, form, message: pressed?.message, ephemeral };
}

function draftOf(form: OpenForm): Extract<Interaction, { kind: 'dismissal' }>['form'] {
  const { id, title, items, submit, close, state, tellDismissal } = form;
  return { id, title, items, submit, close, state, tellDismissal };
}
