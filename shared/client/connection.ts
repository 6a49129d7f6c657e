import type { ReplicaInfo } from '../protocol/stream.ts';
import { Emitter } from './emitter.ts';
import { CausewayError, closedError, isBehind } from './errors.ts';
import type { Platform } from './platform.ts';
import { ReplicaList } from './replica-list.ts';
import { Seen } from './seen.ts';

/** `behind`: replicas answer, but none of them has what this client has already seen. */
export type ConnectionStatus = 'connecting' | 'live' | 'offline' | 'behind' | 'signedOut';

export interface Typist {
  readonly channel: string;
  readonly user: string;
  readonly thread?: string;
}

/** A snapshot, which is replaced and never changed. */
export interface ClientState {
  readonly status: ConnectionStatus;
  /** Why the status is `offline`, `behind` or `signedOut`. */
  readonly error?: CausewayError;
  /** The replica in use. */
  readonly url: string;
  readonly replica?: ReplicaInfo;
  /** User IDs. */
  readonly online: readonly string[];
  readonly typing: readonly Typist[];
}

/** Requests and the stream carry different cursors, so one can be behind while the other is not. */
export type Lane = 'requests' | 'stream';
type Health = 'connecting' | 'live' | CausewayError;

interface ConnectionEvents {
  state: ClientState;
  /** Whatever is in flight or asleep is waiting in vain, and should look again. */
  interrupted: void;
  /** What had been seen was given up on. */
  abandoned: void;
}

/** What requests and the stream share: where to go, as whom, after what, and how it is going. */
export class Connection extends Emitter<ConnectionEvents> {
  readonly replicas: ReplicaList;
  readonly seen = new Seen();
  readonly #health: Record<Lane, Health | undefined> = { requests: undefined, stream: undefined };
  #state: ClientState;
  #ended: CausewayError | undefined;
  #hasReachedReplica = false;

  constructor(
    readonly settings: {
      readonly urls: readonly string[];
      readonly token: string | undefined;
      readonly discover: boolean;
      readonly retryForMs: number;
    },
    readonly platform: Platform,
  ) {
    super();
    this.replicas = new ReplicaList(settings.urls);
    const status = settings.token ? 'connecting' : 'signedOut';
    this.#state = { status, url: this.replicas.current, online: [], typing: [] };
  }

  get state(): ClientState {
    return this.#state;
  }

  /** Why nothing more can be sent: the client was closed, or its token is dead. */
  get ended(): CausewayError | undefined {
    return this.#ended;
  }

  /** Until it has, silence more likely means a wrong URL than an outage. */
  get hasReachedReplica(): boolean {
    return this.#hasReachedReplica;
  }

  update(change: Partial<ClientState>): void {
    const names = Object.keys(change) as (keyof ClientState)[];
    if (names.every((name) => change[name] === this.#state[name])) return;
    this.#state = { ...this.#state, ...change };
    this.emit('state', this.#state);
  }

  learn(replica: ReplicaInfo, url: string): void {
    if (this.settings.discover) this.replicas.learn(replica.urls, url);
    if (url === this.#state.url) this.update({ replica });
  }

  reached(lane: Lane, url: string): void {
    this.#hasReachedReplica = true;
    this.replicas.use(url);
    const isShown = lane === 'stream' || this.#health.stream !== 'live';
    if (isShown && url !== this.#state.url) this.update({ url, replica: undefined });
    this.report(lane, 'live');
  }

  /** An error says that every replica was tried; `undefined`, that the lane is not in use. */
  report(lane: Lane, health: Health | undefined): void {
    this.#health[lane] = health;
    if (this.#ended || !this.settings.token) return;
    const { requests, stream } = this.#health;
    const behind = [stream, requests].find((one) => one instanceof CausewayError && isBehind(one));
    const shown = behind ?? stream ?? requests ?? 'connecting';
    if (typeof shown === 'string') this.update({ status: shown, error: undefined });
    else this.update({ status: behind ? 'behind' : 'offline', error: shown });
  }

  abandonSeen(): void {
    this.seen.abandon();
    this.#health.requests = undefined;
    this.report('stream', this.#health.stream && 'connecting');
    this.emit('abandoned', undefined);
    this.emit('interrupted', undefined);
  }

  end(reason = closedError()): void {
    if (this.#ended) return;
    this.#ended = reason;
    const status = reason.code === 'closed' ? 'offline' : 'signedOut';
    this.update({ status, error: reason, online: [], typing: [] });
    this.emit('interrupted', undefined);
  }
}
