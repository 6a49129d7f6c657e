import { WebSocket } from 'ws';
import { ERROR_STATUS, Refusal, type ErrorCode } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { ServerFrame } from '../../../shared/protocol/stream.ts';
import { retryAfterMs } from '../refusals.ts';

const CLOSE_POLICY = 1008;
const CLOSE_TRY_LATER = 1013;
const AS_TEXT = { binary: false };

/** A frame that is serialised once and sent to many. */
export function serialiseFrame(frame: ServerFrame): Buffer {
  return Buffer.from(JSON.stringify(frame));
}

export function errorFrame(refusal: Refusal, key?: string): ServerFrame {
  const { code, message } = refusal;
  return { type: 'error', code, message, key, retryAfterMs: retryAfterMs(refusal) };
}

/** What waits to be sent to all the streams of one user, and to nobody else. */
export interface Backlog {
  bytes: number;
}

/** The writing end of one stream. It never queues more than its limit for a client. */
export class Outlet {
  /** Its user's, once it has one. */
  backlog: Backlog = { bytes: 0 };
  private pingsSent = 0;
  private pingsAnswered = 0;

  constructor(
    private readonly socket: WebSocket,
    private readonly countError: (code: ErrorCode) => void,
  ) {
    socket.on('pong', (payload) => {
      const ping = Number(payload.toString());
      if (ping > this.pingsAnswered && ping <= this.pingsSent) this.pingsAnswered = ping;
    });
    // ws answers each ping by itself, and those answers queue like anything else.
    socket.on('ping', () => this.dropIfSlow());
  }

  get isOpen(): boolean {
    return this.socket.readyState === WebSocket.OPEN;
  }

  get queuedBytes(): number {
    return this.socket.bufferedAmount;
  }

  send(frame: ServerFrame): void {
    this.writeOwn(JSON.stringify(frame));
  }

  /** For a frame that many are sent, and that is in memory once for them all. */
  write(frame: string | Buffer, written?: () => void): void {
    this.dropIfSlow();
    if (this.isOpen) this.socket.send(frame, AS_TEXT, written);
    else written?.();
  }

  /** `written` is called when the frame has left this process, or never will. */
  writeOwn(frame: string | Buffer, written?: () => void): void {
    const { backlog } = this;
    const { length } = frame;
    if (backlog.bytes > LIMITS.userQueueBytes)
      this.dropAsSlow(LIMITS.userQueueBytes, 'your streams');
    backlog.bytes += length;
    this.write(frame, () => {
      backlog.bytes -= length;
      written?.();
    });
  }

  /** An error after which the stream goes on. */
  refuse(refusal: Refusal, key?: string): void {
    this.countError(refusal.code);
    this.send(errorFrame(refusal, key));
  }

  refuseRequest(refusal: Refusal, request: number): void {
    const { code, message } = refusal;
    this.countError(code);
    const error = { code, message, retryAfterMs: retryAfterMs(refusal) };
    this.send({ type: 'response', request, error });
  }

  /** An error that ends the stream. */
  end(refusal: Refusal, key?: string): void {
    if (!this.isOpen) return;
    const { code } = refusal;
    this.countError(code);
    this.socket.send(JSON.stringify(errorFrame(refusal, key)));
    this.socket.close(ERROR_STATUS[code] >= 500 ? CLOSE_TRY_LATER : CLOSE_POLICY, code);
    // A paused socket would never read the client's goodbye.
    this.socket.resume();
  }

  /** Pings are numbered, so that an answer says how far the client has read. */
  ping(): number {
    this.pingsSent++;
    if (this.isOpen) this.socket.ping(String(this.pingsSent));
    return this.pingsSent;
  }

  hasAnswered(ping: number): boolean {
    return this.pingsAnswered >= ping;
  }

  private dropIfSlow(): void {
    if (this.queuedBytes > LIMITS.clientQueueBytes)
      this.dropAsSlow(LIMITS.clientQueueBytes, 'this client');
  }

  private dropAsSlow(limit: number, whom: string): void {
    const cause = `More than ${limit} bytes were waiting for ${whom}`;
    this.end(new Refusal('slow_client', `${cause}. Reconnect with the last cursor`));
  }
}
