import { LIMITS } from '../../../shared/protocol/limits.ts';
import { PIECE_BYTES } from '../pieces.ts';

const LEAST_BYTES = 4 * 1024;
const FIRST_BYTES = 16 * 1024;
/** How long a post or a heartbeat may have to queue behind slices. */
const QUEUE_MS = 200;
/** A link that has rested this long may have changed, so it is measured again. */
const REST_MS = 2000;

/**
 * How many bytes may be asked of a link and not yet have come. Slices share the link with the log,
 * and the queues on the way are not ours to reorder. So the window follows delay and not loss: it
 * doubles while answers come promptly, and shrinks to what the link carries in `QUEUE_MS`.
 */
export class Window {
  bytes = FIRST_BYTES;
  lastRoundTripMs = 0;
  private leastRoundTripMs = Infinity;
  private usedAtMs = -Infinity;

  /** Several slices share the window, so that the link never runs dry between them. */
  get sliceBytes(): number {
    return Math.min(PIECE_BYTES, Math.ceil(this.bytes / 4));
  }

  /** Takes the round trip of any frame. The shortest is that of a link with nothing queued. */
  timed(roundTripMs: number): void {
    this.lastRoundTripMs = roundTripMs;
    this.leastRoundTripMs = Math.min(this.leastRoundTripMs, roundTripMs);
  }

  resume(nowMs: number): void {
    if (nowMs - this.usedAtMs > REST_MS) this.bytes = Math.min(this.bytes, FIRST_BYTES);
  }

  /** `aheadBytes` were in flight when this slice was asked for, itself included. */
  answered(sliceBytes: number, aheadBytes: number, roundTripMs: number, nowMs: number): void {
    this.usedAtMs = nowMs;
    this.timed(roundTripMs);
    const allowedMs = this.leastRoundTripMs + QUEUE_MS;
    const carried = (aheadBytes * allowedMs) / Math.max(roundTripMs, 1);
    const next =
      roundTripMs > allowedMs
        ? Math.min(this.bytes, carried)
        : Math.max(this.bytes, Math.min(carried, this.bytes + sliceBytes));
    this.bytes = Math.max(LEAST_BYTES, Math.min(LIMITS.fileWindowBytes, next));
  }

  timedOut(): void {
    this.bytes = Math.max(LEAST_BYTES, this.bytes / 4);
  }
}
