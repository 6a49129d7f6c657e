import { isUtf8 } from 'node:buffer';
import type { WebSocket } from 'ws';
import { Refusal, type ErrorCode } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { ClientFrame } from '../../../shared/protocol/stream.ts';
import type { Cancel } from '../../replica/ports.ts';
import { asRefusal } from '../refusals.ts';
import type { ApiServices } from '../services.ts';
import type { Alerts } from './alerts.ts';
import type { AnswerFrames } from './answer-frames.ts';
import type { BotFrames } from './bot-frames.ts';
import type { Broadcast, CatchUp } from './broadcast.ts';
import { readFrame, type MalformedFrame } from './frames.ts';
import { type Backlog, Outlet } from './outlet.ts';
import { PostQueue } from './post-queue.ts';
import type { PresenceBoard } from './presence.ts';
import { Requests, type StreamRoutes } from './requests.ts';
import type { Subscriber } from './subscriber.ts';

type Frame = ClientFrame | MalformedFrame;
type Hello = Extract<ClientFrame, { type: 'hello' }>;

/** What all the streams of a replica share. */
export interface StreamContext {
  readonly services: ApiServices;
  readonly routes: StreamRoutes;
  readonly broadcast: Broadcast;
  readonly catchUp: CatchUp;
  readonly alerts: Alerts;
  readonly presence: PresenceBoard;
  readonly answerFrames: AnswerFrames;
  readonly botFrames: BotFrames;
  /** By user. */
  readonly backlogs: Map<string, Backlog>;
  readonly countError: (code: ErrorCode) => void;
  /** The streams that have not yet proved who they are. */
  readonly strangers: Set<ClientStream>;
}

type State =
  | { readonly name: 'new'; readonly cancelTimeout: Cancel }
  /** The hello is being checked. Frames sent behind it wait their turn. */
  | { readonly name: 'greeting'; readonly early: Frame[] }
  | {
      readonly name: 'ready';
      readonly subscriber: Subscriber;
      posts?: PostQueue;
      requests?: Requests;
    };

/** One client's stream, from its hello to its close. */
export class ClientStream {
  private readonly outlet: Outlet;
  private state: State;
  private lastPing = 0;

  constructor(
    private readonly socket: WebSocket,
    private readonly context: StreamContext,
  ) {
    this.outlet = new Outlet(socket, context.countError);
    const cancelTimeout = context.services.scheduler.after(LIMITS.helloTimeoutMs, () => {
      this.end(new Refusal('hello_timeout', `No hello came within ${LIMITS.helloTimeoutMs} ms`));
    });
    this.state = { name: 'new', cancelTimeout };
    context.strangers.add(this);
    socket.on('message', (data: Buffer, isBinary) => {
      try {
        this.receive(readFrame(isBinary || !isUtf8(data) ? data : String(data)));
      } catch (error) {
        // Thrown from here, it would end the process.
        this.end(error);
      }
    });
    socket.on('close', () => this.closed());
  }

  end(error: unknown): void {
    this.outlet.end(asRefusal(error, this.context.services.logger, 'a stream'));
  }

  /** Ends the stream if its token has been revoked or its user deactivated. */
  recheck(): void {
    if (this.state.name !== 'ready') return;
    try {
      this.context.services.chat.access.check(this.state.subscriber.actor);
    } catch (error) {
      this.end(error);
    }
  }

  /** Cuts the socket if it has not answered the last call's ping, and else sends another. */
  probe(): void {
    // A socket that we have stopped reading cannot be heard to answer.
    if (this.socket.isPaused) this.lastPing = 0;
    else if (this.outlet.hasAnswered(this.lastPing)) this.lastPing = this.outlet.ping();
    else this.cut();
  }

  cut(): void {
    this.socket.terminate();
  }

  private receive(frame: Frame): void {
    const { state } = this;
    if (!this.outlet.isOpen) return;
    if (state.name === 'ready') this.serve(frame, state);
    else if (state.name === 'greeting') state.early.push(frame);
    else if (frame.type === 'malformed') this.outlet.end(frame.refusal, frame.key);
    else if (frame.type === 'hello') {
      state.cancelTimeout();
      this.greet(frame).catch((error: unknown) => this.end(error));
    } else {
      const key = frame.type === 'post' ? frame.key : undefined;
      this.outlet.end(new Refusal('invalid_frame', 'The first frame must be a hello'), key);
    }
  }

  private async greet(hello: Hello): Promise<void> {
    const { services, broadcast, catchUp, presence, botFrames, strangers, backlogs } = this.context;
    const { gate, chat, cursors } = services;
    const { outlet, socket } = this;
    const early: Frame[] = [];
    this.state = { name: 'greeting', early };
    socket.pause();

    const patience = gate.patience();
    const actor = await gate.authenticate(hello.token, patience);
    if (actor.kind !== 'user') throw new Refusal('forbidden', 'A stream is for a person or a bot');
    const since = hello.since ? cursors.decode(hello.since) : undefined;
    if (since) await patience.untilPast(since.heads);
    if (!outlet.isOpen) return;
    chat.access.check(actor);
    if (hello.channels && hello.channels.length > LIMITS.streamChannels) {
      const cause = `channels: at most ${LIMITS.streamChannels}. Leave it out to get them all`;
      throw new Refusal('invalid_frame', cause);
    }
    const ids = hello.channels?.map((channel) => chat.channels.idOf(actor, channel));
    outlet.backlog = backlogs.get(actor.user) ?? outlet.backlog;
    backlogs.set(actor.user, outlet.backlog);

    const subscriber: Subscriber = {
      actor,
      channels: ids && new Set(ids),
      outlet,
      catchUp: (from) =>
        void catchUp.run(subscriber, from).catch((error: unknown) => this.end(error)),
    };
    botFrames.add(subscriber, hello.interactions ?? false);
    this.state = { name: 'ready', subscriber };
    strangers.delete(this);
    const cursor = since ? cursors.encode(since) : cursors.current();
    outlet.send({ type: 'ready', cursor, requests: hello.requests || undefined });
    presence.add(subscriber, hello.presence ?? false);
    if (hello.alerts) this.context.alerts.add(subscriber);
    if (hello.answers) this.context.answerFrames.add(subscriber);
    const wantsEvents = ids?.length !== 0 && !hello.interactions;
    if (wantsEvents && !since) broadcast.add(subscriber);
    socket.resume();
    for (const frame of early) this.receive(frame);
    if (wantsEvents && since) subscriber.catchUp(since);
  }

  private serve(frame: Frame, state: Extract<State, { name: 'ready' }>): void {
    const { outlet, socket, context } = this;
    switch (frame.type) {
      case 'post':
        state.posts ??= new PostQueue(context.services, state.subscriber.actor, outlet, socket);
        return state.posts.submit(frame);
      case 'request':
        state.requests ??= new Requests(
          context.services,
          context.routes,
          state.subscriber.actor,
          outlet,
        );
        return void state.requests.serve(frame);
      case 'typing':
        if (state.subscriber.actor.readOnly) return;
        return context.presence.typed(state.subscriber.actor, frame);
      case 'active':
        // An agent's being here says nothing of its person, who still needs their pushes.
        if (state.subscriber.actor.agent) return;
        return context.services.pusher.news.setActive(state.subscriber.actor.user, this, frame.on);
      case 'answer':
        return context.botFrames.answer(state.subscriber, frame);
      case 'ping':
        return outlet.send({
          type: 'pong',
          behind: this.lacks(state.subscriber, frame.after) || undefined,
        });
      case 'hello':
        return outlet.refuse(new Refusal('invalid_frame', 'This stream has already said hello'));
      case 'malformed':
        if (frame.request !== undefined) return outlet.refuseRequest(frame.refusal, frame.request);
        context.botFrames.refuse(state.subscriber, frame);
        return outlet.refuse(frame.refusal, frame.key);
    }
  }

  private lacks(subscriber: Subscriber, after: string | undefined): boolean {
    if (!after) return false;
    const { broadcast, services } = this.context;
    try {
      return (
        !broadcast.has(subscriber) || !services.replica.has(services.cursors.decode(after).heads)
      );
    } catch (error) {
      if (error instanceof Refusal) return true;
      throw error;
    }
  }

  private closed(): void {
    const { state, context } = this;
    context.strangers.delete(this);
    if (state.name === 'new') state.cancelTimeout();
    if (state.name !== 'ready') return;
    context.broadcast.delete(state.subscriber);
    context.presence.delete(state.subscriber);
    context.alerts.delete(state.subscriber);
    context.answerFrames.delete(state.subscriber);
    context.services.pusher.news.setActive(state.subscriber.actor.user, this, false);
    context.botFrames.delete(state.subscriber);
  }
}
