import { LIMITS } from '../protocol/limits.ts';
import { findStreamRoute } from '../protocol/stream-routes.ts';
import type { ClientFrame, ServerFrame } from '../protocol/stream.ts';
import { CausewayError, badResponseError, endsSession, unreachableError } from './errors.ts';
import { type HttpAnswer, type HttpRequest, parseObject } from './http.ts';
import type { Cancel, Socket, Timers } from './platform.ts';

/** The replica may spend `waitMs` waiting for the past of `since`. */
const READY_TIMEOUT_MS = 2 * LIMITS.waitMs;
const QUIET_MS = 5000;
const PONG_TIMEOUT_MS = 5000;
/** A longer request goes by HTTP, where it holds up no ping and cannot get the stream closed. */
const REQUEST_CHARS = 16 * 1024;

type Response = Extract<ServerFrame, { type: 'response' }>;

/** One WebSocket to one replica, from its hello until it is closed or found dead. */
export class StreamSocket {
  /** Rejects with the reason if the socket ends first. */
  readonly ready: Promise<void>;
  /** Resolves with the reason. No frame is passed on after that. */
  readonly ended: Promise<Error>;
  private phase: 'opening' | 'ready' | 'ended' = 'opening';
  private cancelTimer: Cancel;
  /** Pongs come in the order of their pings. */
  private readonly pings: ((hasAll: boolean) => void)[] = [];
  private takesRequests = false;
  private requestsSent = 0;
  /** Each is told `undefined` if the socket ends first. */
  private readonly requests = new Map<number, (response?: Response) => void>();
  private onReady = (): void => {};
  private onEnded: (reason: Error) => void = () => {};

  constructor(
    readonly url: string,
    private readonly socket: Socket,
    private readonly timers: Timers,
    hello: ClientFrame,
    onFrame: (frame: ServerFrame) => void,
  ) {
    this.ended = new Promise((resolve) => (this.onEnded = resolve));
    this.ready = new Promise((resolve, reject) => {
      this.onReady = resolve;
      void this.ended.then(reject);
    });
    this.cancelTimer = timers.after(READY_TIMEOUT_MS, () => this.lose('no answer to hello'));

    socket.addEventListener('open', () => socket.send(JSON.stringify(hello)));
    socket.addEventListener('close', () => this.lose('the connection was closed'));
    socket.addEventListener('error', (event) => {
      this.lose('error' in event ? event.error : 'the connection failed');
    });
    socket.addEventListener('message', ({ data }) => {
      const frame = parseObject(String(data)) as ServerFrame | undefined;
      if (!frame) this.end(badResponseError(url, 'it sent a frame that is not JSON'));
      else if (this.admit(frame)) onFrame(frame);
    });
  }

  send(frame: ClientFrame): void {
    if (this.phase === 'ready') this.socket.send(JSON.stringify(frame));
  }

  /** Whether the replica had sent, before it answered, all that `after` covers. */
  ping(after?: string): Promise<boolean> {
    if (this.phase !== 'ready') return Promise.resolve(false);
    this.send({ type: 'ping', after });
    return new Promise((resolve) => this.pings.push(resolve));
  }

  /** Undefined if it cannot carry this. Resolves with nothing if the socket ends, or on abort. */
  request(
    { method, path, body }: HttpRequest,
    after: string,
    signal: AbortSignal,
  ): Promise<HttpAnswer | undefined> | undefined {
    if (!this.takesRequests || !findStreamRoute(method, path)) return undefined;
    const request = ++this.requestsSent;
    const frame: ClientFrame = { type: 'request', request, method, path, body, after };
    const json = JSON.stringify(frame);
    if (json.length > REQUEST_CHARS) return undefined;
    this.socket.send(json);
    return new Promise((resolve, reject) => {
      const settle = ({ body, cursor, error }: Partial<Response> = {}): void => {
        this.requests.delete(request);
        if (error) reject(new CausewayError(error.code, error.message, error));
        else resolve(body && cursor !== undefined ? { body, cursor } : undefined);
      };
      this.requests.set(request, settle);
      signal.addEventListener('abort', () => settle());
    });
  }

  end(reason: Error): void {
    if (this.phase === 'ended') return;
    this.phase = 'ended';
    this.takesRequests = false;
    this.cancelTimer();
    // A closing handshake with a dead replica would keep the process alive.
    if (this.socket.terminate) this.socket.terminate();
    else this.socket.close();
    for (const answer of this.pings.splice(0)) answer(false);
    for (const settle of this.requests.values()) settle();
    this.onEnded(reason);
  }

  private lose(cause: unknown): void {
    this.end(unreachableError(this.url, cause));
  }

  private admit(frame: ServerFrame): boolean {
    if (this.phase === 'ended') return false;
    if (frame.type === 'error') {
      const error = new CausewayError(frame.code, frame.message, frame);
      // Once ready, a refused frame is no reason to leave: the replica closes if it is one.
      if (this.phase === 'opening' || endsSession(error) || error.status === 503) this.end(error);
      return false;
    }
    if (frame.type === 'ready') {
      this.phase = 'ready';
      this.takesRequests = frame.requests === true;
      this.onReady();
    }
    if (frame.type === 'response') this.requests.get(frame.request)?.(frame);
    if (frame.type === 'pong') this.pings.shift()?.(!frame.behind);
    if (this.phase === 'ready') this.expectLife();
    return true;
  }

  /** The deadline runs from the ping, so a throttled background tab does not doubt a good socket. */
  private expectLife(): void {
    this.cancelTimer();
    this.cancelTimer = this.timers.after(QUIET_MS, () => {
      this.cancelTimer = this.timers.after(PONG_TIMEOUT_MS, () => this.lose('it went silent'));
      void this.ping();
    });
  }
}
