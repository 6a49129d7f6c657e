import { LIMITS } from '../protocol/limits.ts';
import type { Connection } from './connection.ts';
import { CausewayError, isSilence, rootCause, unreachableError } from './errors.ts';
import { Interrupted, withFailover, type Persistence } from './failover.ts';
import { fetchBlob } from './files.ts';
import { exchange, type HttpAnswer, type HttpRequest, queryString } from './http.ts';
import type { Cancel } from './platform.ts';
import { splitCursor } from './seen.ts';

/** A post may wait for its cursor, its copies and its peers' clocks, one after another. */
const TIMEOUT_MS = 4 * LIMITS.waitMs;
/** Each request in flight leaves a cursor, and these must fit in one header with the stream's. */
const MAX_IN_FLIGHT = LIMITS.cursorsPerRequest - 1;
const ANY_READ: HttpRequest = { method: 'GET', path: '/v1/me' };
const NEVER_CONNECTED = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'UND_ERR_CONNECT_TIMEOUT'];

export interface Call extends HttpRequest, Persistence {
  /** Doing it twice differs from doing it once, so it is repeated only if it surely did nothing. */
  readonly once?: boolean;
  /** Present for a post. `after` is what its author had seen, which may since have been given up. */
  readonly post?: { readonly bestEffort?: boolean; readonly after?: string };
}

type Extras = Omit<Call, 'method' | 'path'>;

/** One subject's methods that need nothing but a request. A channel or a user is its ID or name. */
export abstract class RouteGroup {
  declare protected readonly requester: Requester;
}

/** Makes calls that follow all that the client has seen, on whichever replica can serve them. */
export class Requester {
  private readonly queue: (() => void)[] = [];
  private inFlight = 0;

  /** Nothing is sent until `prepared`, by which time a saved cursor has been loaded. */
  constructor(
    private readonly connection: Connection,
    private readonly prepared: Promise<void>,
  ) {}

  /** `T` is the route's documented answer. Replicas are trusted, and newer ones may add to it. */
  async call<T>(call: Call): Promise<T> {
    await this.prepared;
    return withFailover(this.connection, 'requests', call, async (url) => {
      await this.takeTurn();
      try {
        return (await this.attempt(url, call)) as T;
      } finally {
        this.passTurn();
      }
    });
  }

  answer<T>(method: Call['method'], path: string, extras?: Extras): Promise<T> {
    return this.call({ method, path, ...extras });
  }

  /** For the many answers that wrap one value. */
  async field<T>(name: string, method: Call['method'], path: string, extras?: Extras): Promise<T> {
    return (await this.answer<Record<string, unknown>>(method, path, extras))[name] as T;
  }

  /** For an answer that is not JSON, and takes as long as it takes. */
  file(request: Pick<HttpRequest, 'path' | 'query'>): Promise<Blob> {
    return fetchBlob(this.connection, request.path + queryString(request));
  }

  /** Keeps asking while the status is `behind`, so that it clears as soon as it is untrue. */
  probeWhileBehind(): Cancel {
    const stopper = new AbortController();
    let isProbing = false;
    const settled = (): void => void (isProbing = false);
    const stopListening = this.connection.on('state', ({ status }) => {
      if (status !== 'behind' || isProbing) return;
      isProbing = true;
      this.call({ ...ANY_READ, forever: true, signal: stopper.signal }).then(settled, settled);
    });
    return () => {
      stopListening();
      stopper.abort();
    };
  }

  private async takeTurn(): Promise<void> {
    if (this.inFlight < MAX_IN_FLIGHT) this.inFlight++;
    else await new Promise<void>((resolve) => this.queue.push(resolve));
  }

  private passTurn(): void {
    const next = this.queue.shift();
    if (next) next();
    else this.inFlight--;
  }

  private async attempt(url: string, call: Call): Promise<object> {
    const { seen } = this.connection;
    if (call.post?.bestEffort || (call.post && seen.abandoned.length > 0)) {
      return this.sendBestEffort(url, call);
    }
    // Saved cursors can make more than one header holds. Any read has the replica merge them.
    while (seen.cursors.length > LIMITS.cursorsPerRequest) {
      const oldest = seen.cursors.slice(0, LIMITS.cursorsPerRequest);
      await this.send(url, ANY_READ, oldest);
    }
    return this.send(url, call, seen.cursors);
  }

  /** Names what was given up on, so that the replica stamps the post above it. */
  private async sendBestEffort(url: string, call: Call): Promise<object> {
    const { seen } = this.connection;
    const send = (lost: readonly string[]): Promise<object> => {
      const cursors = [...new Set([...lost, ...seen.cursors])].slice(-LIMITS.cursorsPerRequest);
      return this.send(url, { ...call, body: { ...call.body, bestEffort: true } }, cursors);
    };
    try {
      return await send([...seen.abandoned, ...splitCursor(call.post?.after)]);
    } catch (error) {
      if (!(error instanceof CausewayError) || error.code !== 'invalid_cursor') throw error;
      seen.forgetAbandoned();
      return send([]);
    }
  }

  private async send(url: string, call: Call, cursors: readonly string[]): Promise<object> {
    const after = cursors.join(',');
    try {
      const { body, cursor } = await this.exchangeInTime(url, call, after);
      this.connection.seen.advance(after, cursor);
      return body;
    } catch (error) {
      if (!call.once || !(error instanceof CausewayError) || !mayHaveArrived(error)) throw error;
      const advice = 'It may have been carried out, so check before trying again';
      throw new CausewayError('outcome_unknown', `${error.message}. ${advice}`, { cause: error });
    }
  }

  private async exchangeInTime(url: string, call: Call, after: string): Promise<HttpAnswer> {
    const connection = this.connection;
    if (connection.ended) throw connection.ended;
    const { fetch, timers } = connection.platform;
    const controller = new AbortController();
    const { signal } = controller;
    const cancelTimer = timers.after(TIMEOUT_MS, () => {
      controller.abort(new Error(`no answer in ${TIMEOUT_MS / 1000} s`));
    });
    const stopListening = connection.on('interrupted', () => {
      if (!call.once || connection.ended?.code === 'closed') controller.abort(new Interrupted());
    });
    try {
      // What a stream takes is safe to repeat, so it goes again by HTTP if the socket is lost.
      const answer = await this.overStream(url, call, after, signal);
      if (answer) return answer;
      if (signal.aborted) throw unreachableError(url, signal.reason);
      return await exchange(fetch, url, call, { token: connection.settings.token, after, signal });
    } catch (error) {
      throw signal.reason instanceof Interrupted ? signal.reason : error;
    } finally {
      cancelTimer();
      stopListening();
    }
  }

  private overStream(
    url: string,
    call: Call,
    after: string,
    signal: AbortSignal,
  ): Promise<HttpAnswer | undefined> | undefined {
    const socket = [...this.connection.sockets].find((each) => each.url === url);
    return socket?.request(call, after, signal);
  }
}

function mayHaveArrived(error: CausewayError): boolean {
  const cause = rootCause(error);
  const code = cause instanceof Error && 'code' in cause ? String(cause.code) : '';
  return isSilence(error) && !NEVER_CONNECTED.includes(code);
}
