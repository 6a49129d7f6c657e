import type { ReplicaInfo } from '../protocol/status.ts';
import type { ServerFrame } from '../protocol/stream.ts';
import { Emitter } from './emitter.ts';
import { CausewayError, closedError, isBehind } from './errors.ts';
import type { Platform } from './platform.ts';
import { ReplicaList } from './replica-list.ts';
import { Seen } from './seen.ts';
import type { StreamSocket } from './stream-socket.ts';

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
  /** Another replica has been chosen, though the last one may still work. */
  moved: void;
  /** Each frame of each stream. */
  frame: ServerFrame;
}

/** What requests and the stream share: where to go, as whom, after what, and how it is going. */
export class Connection extends Emitter<ConnectionEvents> {
  readonly replicas: ReplicaList;
  readonly seen = new Seen();
  /** The sockets of streams that are ready for requests. */
  readonly sockets = new Set<StreamSocket>();
  private readonly health: Record<Lane, Health | undefined> = {
    requests: undefined,
    stream: undefined,
  };
  private snapshot: ClientState;
  private endReason: CausewayError | undefined;
  private hasHadAnswer = false;

  constructor(
    readonly settings: {
      readonly urls: readonly string[];
      readonly token: string | undefined;
      readonly discover: boolean;
      readonly retryForMs: number;
      /** Whoever gives a `fetch` means every call to pass through it. */
      readonly hasOwnFetch?: boolean;
    },
    readonly platform: Platform,
  ) {
    super();
    this.replicas = new ReplicaList(settings.urls);
    const status = settings.token ? 'connecting' : 'signedOut';
    this.snapshot = { status, url: this.replicas.current, online: [], typing: [] };
  }

  get state(): ClientState {
    return this.snapshot;
  }

  /** Why nothing more can be sent: the client was closed, or its token is dead. */
  get ended(): CausewayError | undefined {
    return this.endReason;
  }

  /** Until it has, silence more likely means a wrong URL than an outage. */
  get hasReachedReplica(): boolean {
    return this.hasHadAnswer;
  }

  update(change: Partial<ClientState>): void {
    const names = Object.keys(change) as (keyof ClientState)[];
    if (names.every((name) => change[name] === this.snapshot[name])) return;
    this.snapshot = { ...this.snapshot, ...change };
    this.emit('state', this.snapshot);
  }

  learn(replica: ReplicaInfo, url: string): void {
    if (this.settings.discover) this.replicas.learn(replica.urls, url);
    if (url === this.snapshot.url) this.update({ replica });
  }

  reached(lane: Lane, url: string): void {
    this.hasHadAnswer = true;
    this.replicas.use(url);
    const isShown = lane === 'stream' || this.health.stream !== 'live';
    if (isShown && url !== this.snapshot.url) this.update({ url, replica: undefined });
    this.report(lane, 'live');
  }

  /** An error says that every replica was tried; `undefined`, that the lane is not in use. */
  report(lane: Lane, health: Health | undefined): void {
    this.health[lane] = health;
    if (this.endReason || !this.settings.token) return;
    const { requests, stream } = this.health;
    const behind = [stream, requests].find((one) => one instanceof CausewayError && isBehind(one));
    const shown = behind ?? stream ?? requests ?? 'connecting';
    if (typeof shown === 'string') this.update({ status: shown, error: undefined });
    else this.update({ status: behind ? 'behind' : 'offline', error: shown });
  }

  moveTo(url: string): void {
    if (!this.replicas.all.includes(url)) return;
    this.replicas.use(url);
    this.emit('moved', undefined);
    this.emit('interrupted', undefined);
  }

  abandonSeen(): void {
    this.seen.abandon();
    this.health.requests = undefined;
    this.report('stream', this.health.stream && 'connecting');
    this.emit('abandoned', undefined);
    this.emit('interrupted', undefined);
  }

  end(reason = closedError()): void {
    if (this.endReason) return;
    this.endReason = reason;
    const status = reason.code === 'closed' ? 'offline' : 'signedOut';
    this.update({ status, error: reason, online: [], typing: [] });
    this.emit('interrupted', undefined);
  }
}
