import { nanoid } from 'nanoid';
import { grow, type Growth } from '../growth.ts';
import type { AgentSession, AgentStatus, More, Part, StartAnswer } from '../protocol/answers.ts';
import type { Control } from '../protocol/controls.ts';
import { LIMITS } from '../protocol/limits.ts';
import type { Message } from '../protocol/messages.ts';
import type { Connection } from './connection.ts';
import { CausewayError } from './errors.ts';
import { path } from './http.ts';
import type { Cancel, Timers } from './platform.ts';
import type { Requester } from './requester.ts';

/** Answers that grow as they are written, and what their agents are doing. */
export class Answers {
  readonly #connection: Connection;
  readonly #requester: Requester;

  constructor(connection: Connection, requester: Requester) {
    this.#connection = connection;
    this.#requester = requester;
  }

  async start(channel: string, start: StartAnswer = {}): Promise<AnswerWriter> {
    const body = { ...start, key: start.key ?? nanoid() };
    const route = path`/v1/channels/${channel}/answers`;
    const message = await this.#requester.field<Message>('message', 'POST', route, { body });
    return new AnswerWriter(message, start, this.#requester, this.#connection.platform.timers);
  }

  /** For a bot. `thread` is any message of it. What is left out stays, but for `note`. */
  setStatus(thread: string, body: AgentStatus): Promise<AgentSession> {
    return this.#requester.field('session', 'PATCH', path`/v1/messages/${thread}/agent`, { body });
  }

  /** The stop button: of an answer that is streaming, or else of the agents in a message's thread. */
  async interrupt(message: string): Promise<void> {
    await this.#requester.answer('POST', path`/v1/messages/${message}/interruptions`);
  }

  /** While `watch` is running. If a part begins past the text that you have, get its message. */
  onParts(listener: (parts: readonly Part[]) => void): Cancel {
    return this.#connection.on('frame', (frame) => frame.type === 'parts' && listener(frame.parts));
  }

  /** As `onParts`. With `isAnew`, forget those that came before. */
  onSessions(listener: (sessions: readonly AgentSession[], isAnew: boolean) => void): Cancel {
    return this.#connection.on('frame', (frame) => {
      if (frame.type === 'ready') listener([], true);
      if (frame.type === 'agents') listener(frame.sessions, false);
    });
  }
}

/** Gathers what is appended, and sends it a few times a second. */
export class AnswerWriter {
  readonly #stopper = new AbortController();
  readonly #requester: Requester;
  readonly #timers: Timers;
  #whole: Growth;
  #unsent: (Growth & { at: number }) | undefined;
  #sending: Promise<void> | undefined;
  #isEnding = false;

  constructor(
    /** As it began. */
    readonly message: Message,
    start: More,
    requester: Requester,
    timers: Timers,
  ) {
    this.#whole = grow({ text: '' }, start);
    this.#requester = requester;
    this.#timers = timers;
  }

  /** Aborts, with a `CausewayError`, when more is refused: as it is once someone has pressed stop. */
  get signal(): AbortSignal {
    return this.#stopper.signal;
  }

  /** Returns at once. It throws what `signal` has aborted with. */
  append(given: string | Omit<More, 'at'>): void {
    this.signal.throwIfAborted();
    if (this.#isEnding) throw new CausewayError('answer_ended', 'This answer has ended');
    const more = typeof given === 'string' ? { text: given } : given;
    const { at = this.#whole.text.length, ...unsent } = this.#unsent ?? {};
    this.#unsent = { at, ...grow({ text: '', ...unsent }, more) };
    this.#whole = grow(this.#whole, more);
    this.#sending ??= this.#send();
  }

  /** It sends the whole, which fills any gap that the death of a replica has left. */
  async stop({ controls }: { controls?: Control[] } = {}): Promise<Message> {
    this.#isEnding = true;
    await this.#sending;
    const route = path`/v1/answers/${this.message.id}/end`;
    return this.#requester.field('message', 'POST', route, {
      body: { ...this.#whole, at: 0, controls },
    });
  }

  async #send(): Promise<void> {
    try {
      do {
        const body = this.#unsent;
        this.#unsent = undefined;
        await this.#requester.answer('PATCH', path`/v1/answers/${this.message.id}`, { body });
        await new Promise<void>((resolve) => this.#timers.after(LIMITS.answerPartMs, resolve));
      } while (this.#unsent && !this.#isEnding);
    } catch (error) {
      this.#stopper.abort(error);
    }
    this.#sending = undefined;
  }
}
