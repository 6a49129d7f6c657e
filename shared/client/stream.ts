import type { Alert } from '../protocol/attention.ts';
import { LIMITS } from '../protocol/limits.ts';
import type { Message } from '../protocol/messages.ts';
import { STREAM_PATH } from '../protocol/paths.ts';
import type { ClientFrame, ServerFrame, StreamEvent } from '../protocol/stream.ts';
import type { Connection } from './connection.ts';
import { CausewayError, endsSession, unreachableError } from './errors.ts';
import { Interrupted, pause, withFailover } from './failover.ts';
import { socketClassOf } from './platform.ts';
import { Presence } from './presence.ts';
import { StreamSocket } from './stream-socket.ts';

/** Spreads the clients of a replica that has died, and stops a flapping one from being hammered. */
const REDIAL_SPREAD_MS = 250;
const ASK_AGAIN_MS = 250;

export interface Batch {
  /** In causal order. */
  readonly events: readonly StreamEvent[];
  /** Covers these events and all before them. */
  readonly cursor: string;
  /** The stream starts here rather than following on, so anything already loaded may be stale. */
  readonly reload: boolean;
}

export function postedIn({ events }: Batch): Message[] {
  return events.flatMap((event) => (event.kind === 'message.posted' ? [event.message] : []));
}

export interface StreamOptions {
  readonly since?: string;
  readonly channels?: readonly string[];
  /** A bot's interactions, in place of events. */
  readonly interactions?: boolean;
  /** The parts of streamed answers, too. */
  readonly answers?: boolean;
  /** Whether to wait out a failure to start, or an unreadable cursor, rather than throw. */
  readonly forever: boolean;
  /** A promise asks for no more until it resolves. */
  readonly onBatch: (batch: Batch) => Promise<void> | undefined;
  readonly onAlert?: (alert: Alert) => void;
}

/** The events after a cursor, with no gap or repeat, over as many sockets as that takes. */
export class Stream {
  private readonly presence: Presence;
  private readonly stopper = new AbortController();
  /** The replicas whose last socket never became ready. */
  private readonly doubted = new Set<string>();
  private prober: AbortController | undefined;
  private cursor: string | undefined;
  private socket: StreamSocket | undefined;
  private hasRoom: Promise<void> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly options: StreamOptions,
  ) {
    this.presence = new Presence(connection);
    this.cursor = options.since;
    connection.seen.add(options.since);
  }

  /** Resolves when it is stopped or the client is closed. Rejects if it cannot go on. */
  async run(): Promise<void> {
    const connection = this.connection;
    const subscriptions = [
      connection.on('abandoned', () => {
        this.cursor = undefined;
        this.hangUp();
      }),
      connection.on('moved', () => this.hangUp()),
      connection.on('interrupted', () => connection.ended && this.hangUp()),
    ];
    try {
      connection.report('stream', 'connecting');
      for (let { forever } = this.options; ; forever = true) await this.follow(forever);
    } catch (error) {
      if (!this.stopper.signal.aborted && connection.ended?.code !== 'closed') throw error;
    } finally {
      for (const cancel of subscriptions) cancel();
      this.stop();
    }
  }

  stop(): void {
    if (this.stopper.signal.aborted) return;
    this.stopper.abort();
    this.hangUp();
    this.presence.clear();
    this.connection.report('stream', undefined);
  }

  send(frame: ClientFrame): void {
    this.socket?.send(frame);
  }

  /** Resolves when all that the client has seen until now has been delivered, or on stopping. */
  async caughtUp(): Promise<void> {
    const { connection, stopper } = this;
    let after = connection.seen.cursors;
    const stopListening = connection.on('abandoned', () => (after = []));
    // A frame holds only so many cursors.
    while (after.length > 0 && !stopper.signal.aborted && !connection.ended) {
      const hasAll = await this.socket?.ping(after.slice(0, LIMITS.cursorsPerRequest).join(','));
      if (hasAll) after = after.slice(LIMITS.cursorsPerRequest);
      else await pause(connection, ASK_AGAIN_MS, stopper.signal);
    }
    stopListening();
  }

  private hangUp(): void {
    this.prober?.abort(new Interrupted());
    this.socket?.end(new Interrupted());
  }

  /** Lasts as long as one working socket. */
  private async follow(forever: boolean): Promise<void> {
    const connection = this.connection;
    const { signal } = this.stopper;
    await this.hasRoom;
    const persistence = { forever, signal, needsValidCursor: !this.options.forever };
    const socket = await withFailover(connection, 'stream', persistence, (url) => this.open(url));
    const reason = await socket.ended;
    signal.throwIfAborted();
    if (!(reason instanceof CausewayError)) return;

    this.presence.clear();
    if (endsSession(reason)) return connection.end(reason);
    connection.report('stream', 'connecting');
    // Requests to a replica that has gone silent would otherwise wait out their own time-outs.
    const { replicas } = connection;
    replicas.use(replicas.firstExcept(new Set([socket.url])) ?? socket.url);
    connection.emit('interrupted', undefined);
    await pause(connection, connection.platform.random() * REDIAL_SPREAD_MS, signal);
  }

  private async open(url: string): Promise<StreamSocket> {
    const { platform, settings } = this.connection;
    const WebSocket = await socketClassOf(platform);
    if (this.doubted.has(url)) await this.probe(url);
    if (this.stopper.signal.aborted || this.connection.ended) throw new Interrupted();
    const hello: ClientFrame = {
      type: 'hello',
      token: settings.token ?? '',
      since: this.cursor,
      channels: this.options.channels?.slice(),
      presence: true,
      ...(this.options.onAlert && { alerts: true }),
      interactions: this.options.interactions,
      requests: !settings.hasOwnFetch,
      answers: this.options.answers,
    };
    try {
      const socket = new WebSocket(`${url.replace(/^http/, 'ws')}${STREAM_PATH}`);
      this.socket = new StreamSocket(url, socket, platform.timers, hello, (frame) => {
        this.receive(frame, url);
      });
    } catch (error) {
      throw unreachableError(url, error);
    }
    const opened = this.socket;
    this.doubted.add(url);
    await opened.ready;
    this.doubted.delete(url);
    const { sockets } = this.connection;
    sockets.add(opened);
    void opened.ended.then(() => sockets.delete(opened));
    return opened;
  }

  /** Firefox delays a WebSocket by up to a minute after failed ones, but never a plain request. */
  private async probe(url: string): Promise<void> {
    const { fetch, timers } = this.connection.platform;
    const prober = (this.prober = new AbortController());
    const cancel = timers.after(LIMITS.waitMs, () =>
      prober.abort(unreachableError(url, 'no answer')),
    );
    try {
      const response = await fetch(`${url}/healthz`, { signal: prober.signal, redirect: 'manual' });
      await response.text();
      if (response.status >= 500) throw new Error(`HTTP ${response.status}`);
    } catch (error) {
      prober.signal.throwIfAborted();
      throw unreachableError(url, error);
    } finally {
      cancel();
    }
  }

  private receive(frame: ServerFrame, url: string): void {
    if (frame.type === 'ready') {
      this.connection.reached('stream', url);
      this.deliver([], frame.cursor);
    }
    if (frame.type === 'events') this.deliver(frame.events, frame.cursor);
    if (frame.type === 'alert') this.options.onAlert?.(frame);
    if (frame.type === 'interaction') this.deliver([], frame.cursor);
    this.connection.emit('frame', frame);
    if (frame.type === 'replica') this.connection.learn(frame.replica, url);
    if (!this.stopper.signal.aborted && !this.connection.ended) this.presence.hear(frame);
  }

  private deliver(events: readonly StreamEvent[], cursor: string): void {
    const reload = this.cursor === undefined;
    // Before anyone sees the events, so that whatever is written in answer follows them.
    this.connection.seen.advance(this.cursor, cursor);
    this.cursor = cursor;
    this.hasRoom = this.options.onBatch({ events, cursor, reload });
    // A browser's WebSocket cannot be paused, but a cursor makes hanging up just as good.
    if (this.hasRoom) this.hangUp();
  }
}
