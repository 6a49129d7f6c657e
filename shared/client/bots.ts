import { nanoid } from 'nanoid';
import { LIMITS } from '../protocol/limits.ts';
import type {
  Answer,
  Bot,
  Command,
  Ephemeral,
  Form,
  FormDraft,
  Interaction,
  Outcome,
  PostEphemeral,
  Press,
  PressInForm,
  Reply,
  SubmitForm,
  UpdateBot,
} from '../protocol/bots.ts';
import type { Connection } from './connection.ts';
import { reportUncaught } from './emitter.ts';
import { CausewayError } from './errors.ts';
import { path } from './http.ts';
import type { Cancel } from './platform.ts';
import type { Call, Requester } from './requester.ts';
import { Stream } from './stream.ts';

/** A handler that is slower than this has its interaction acknowledged for it. */
const PATIENCE_MS = LIMITS.botAnswerMs / 2;

/** A string is a reply that only the person sees. */
export type Handler = (
  interaction: Interaction,
) => Answer | string | void | Promise<Answer | string | void>;

export interface Serving {
  /** Resolves once people can reach the bot, and rejects if the stream cannot start. */
  readonly ready: Promise<void>;
  close(): void;
}

type Ticketed = Pick<Interaction, 'ticket'>;

/** Slash commands, buttons, ephemeral messages and forms, for people and for bots. */
export class Bots {
  readonly #connection: Connection;
  readonly #requester: Requester;
  /** Tells the forms that this client asked for from those of the person's other devices. */
  readonly #source = nanoid();
  #isServing = false;

  constructor(connection: Connection, requester: Requester) {
    this.#connection = connection;
    this.#requester = requester;
  }

  commands(): Promise<Command[]> {
    return this.#field('commands', 'GET', '/v1/commands');
  }

  get(bot: string): Promise<Bot> {
    return this.#field('bot', 'GET', path`/v1/bots/${bot}`);
  }

  update(bot: string, settings: UpdateBot): Promise<Bot> {
    return this.#field('bot', 'PATCH', path`/v1/bots/${bot}`, settings);
  }

  signingSecret(bot: string): Promise<string> {
    return this.#field('secret', 'GET', path`/v1/bots/${bot}/secret`);
  }

  replaceSigningSecret(bot: string): Promise<string> {
    return this.#field('secret', 'POST', path`/v1/bots/${bot}/secret`, {});
  }

  run(
    channel: string,
    command: string,
    text = '',
    options: { thread?: string } = {},
  ): Promise<Outcome> {
    const body = { ...options, command, text, source: this.#source };
    return this.#call('POST', path`/v1/channels/${channel}/commands`, body);
  }

  /** `message` is the ID of a message, or of an ephemeral one. */
  press(message: string, press: Press): Promise<Outcome> {
    return this.#call('POST', path`/v1/messages/${message}/actions`, {
      ...press,
      source: this.#source,
    });
  }

  pressInForm(form: string, press: PressInForm): Promise<Outcome> {
    return this.#call('POST', path`/v1/forms/${form}/actions`, press);
  }

  submit(form: string, filled: SubmitForm): Promise<Outcome> {
    return this.#call('POST', path`/v1/forms/${form}/submissions`, filled);
  }

  async dismiss(form: string): Promise<void> {
    await this.#call('DELETE', path`/v1/forms/${form}`);
  }

  /** While `watch` or `events` is running. Without `ephemeral`, the one with that ID is gone. */
  onEphemeral(listener: (change: { id: string; ephemeral?: Ephemeral }) => void): Cancel {
    return this.#connection.on('frame', (frame) => frame.type === 'ephemeral' && listener(frame));
  }

  /** As `onEphemeral`. */
  onForm(listener: (change: { id: string; form?: Form }) => void): Cancel {
    return this.#connection.on('frame', (frame) => {
      if (frame.type === 'form' && (frame.form?.source ?? this.#source) === this.#source)
        listener(frame);
    });
  }

  /**
   * Answers this bot's interactions, several at a time, through any outage. A handler may take its
   * time over a command or a press, but has 3 s for a form. What it throws is reported as uncaught.
   */
  serve(handler: Handler): Serving {
    if (this.#isServing)
      throw new CausewayError('invalid_request', 'This client is already serving');
    this.#isServing = true;
    let onReady = (): void => {};
    const started = new Promise<void>((resolve) => (onReady = resolve));
    const stream = new Stream(this.#connection, {
      interactions: true,
      forever: false,
      onBatch: () => void onReady(),
    });
    const stopHearing = this.#connection.on('frame', (frame) => {
      if (frame.type !== 'interaction') return;
      this.#handle(frame.interaction, handler, stream).catch(reportUncaught);
    });
    const close = (): void => {
      stopHearing();
      stream.stop();
      this.#isServing = false;
    };
    return { ready: Promise.race([started, stream.run().finally(stopHearing)]), close };
  }

  /** Says more, up to five times in half an hour. */
  reply({ ticket }: Ticketed, reply: Reply | string): Promise<Outcome> {
    return this.#call('POST', '/v1/replies', { ...answerOf(reply), ticket });
  }

  postEphemeral(channel: string, body: PostEphemeral): Promise<Ephemeral> {
    const route = path`/v1/channels/${channel}/ephemerals`;
    return this.#field('ephemeral', 'POST', route, body);
  }

  /** Within 3 s of the interaction. */
  openForm({ ticket }: Ticketed, draft: FormDraft): Promise<Form> {
    return this.#field('form', 'POST', '/v1/forms', { ...draft, ticket });
  }

  updateForm(form: string, draft: FormDraft): Promise<Form> {
    return this.#field('form', 'PUT', path`/v1/forms/${form}`, draft);
  }

  async #handle(interaction: Interaction, handler: Handler, stream: Stream): Promise<void> {
    const { id, kind } = interaction;
    let isAcknowledged = false;
    const cancel = this.#connection.platform.timers.after(PATIENCE_MS, () => {
      // To acknowledge a form would close it, before its handler could object.
      isAcknowledged = kind !== 'submission';
      if (isAcknowledged) stream.send({ type: 'answer', id });
    });
    try {
      const answer = answerOf((await handler(interaction)) ?? {});
      if (!isAcknowledged) stream.send({ ...answer, type: 'answer', id });
      else if (answer.text || answer.original) await this.reply(interaction, answer);
    } finally {
      cancel();
    }
  }

  /** None of these that is a POST is safe to repeat. */
  #call<T>(method: Call['method'], path: string, body?: object): Promise<T> {
    return this.#requester.answer(method, path, { body, once: method === 'POST' });
  }

  #field<T>(name: string, method: Call['method'], path: string, body?: object): Promise<T> {
    return this.#requester.field(name, method, path, { body, once: method === 'POST' });
  }
}

function answerOf(given: Answer | string): Answer {
  return typeof given === 'string' ? { text: given } : given;
}
