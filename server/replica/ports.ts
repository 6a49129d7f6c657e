import type { LogEvent } from '../../shared/protocol/event.ts';
import type { LinkInfo } from '../replication/link-info.ts';

export type Cancel = () => void;

/** Timers, so that the simulator can run a replica on virtual time. */
export interface Scheduler {
  /** Runs once the input that is already waiting has been handled: the end of the tick. */
  soon(task: () => void): void;
  after(delayMs: number, task: () => void): Cancel;
}

/** The part of pino that a replica uses. */
export type Logger = Record<
  'debug' | 'info' | 'warn' | 'error',
  (fields: object, message: string) => void
>;

/** State derived from the log. It changes in the log's transaction, so the two never disagree. */
export interface Projection {
  /**
   * Takes each event once, in causal order, just after it is appended. `position` counts this
   * replica's events from 1. A delivered event is never refused: only storage may throw.
   */
  apply(event: LogEvent, position: number): void;
  /** The transaction was undone: whatever is kept in memory must be read again. */
  rolledBack(): void;
  /** Derives everything again, in the transaction that mends an event which it had to do without. */
  rebuild?(): void;
  /** The body as erasure leaves it, for a peer's copy of an event that was erased here. */
  erasedBody?(event: LogEvent): string;
}

/** JSON for replication, or bytes for the lane. Those begin with a zero, as no JSON does. */
export type Frame = string | Uint8Array;

/**
 * An authenticated, private pipe to one peer. It may lose, repeat and reorder frames, but it never
 * alters one, and it calls its listener only after `attach` has returned.
 */
export interface Link extends LinkInfo {
  send(frame: Frame): void;
  /** What was sent and has not yet left this process. */
  queuedBytes(): number;
  /** Closes after a brief try at sending what is queued. */
  close(): void;
}

export interface LinkListener {
  /** Bytes have come, though they may not yet make a frame. */
  arriving?(): void;
  received(frame: Frame): void;
  closed(): void;
}

/** How a transport hands a new link to the replica. */
export type Attach = (link: Link) => LinkListener;

export interface DialOptions {
  /** Asks for a metered link, which an old peer will not give. */
  readonly metered?: boolean;
  /** Called at each sign of life from the other end. */
  readonly onProgress?: () => void;
}

/**
 * Opens a link to a `ws://` or `wss://` address and attaches it. Rejects, in bounded time, with an
 * error whose message names the cause.
 */
export type Dial = (address: string, attach: Attach, options?: DialOptions) => Promise<void>;
