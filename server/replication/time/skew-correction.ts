import type { Instant } from './local-clock.ts';
import { AGREEMENT_MS } from './thresholds.ts';

/** Taken off every time heard, so that a time which comes back round a loop is always lower. */
const MARGIN_MS = AGREEMENT_MS;

/**
 * The latest times heard of, kept running (Cohen). They are kept as leads over the monotonic
 * clock: kept over the wall clock, they would count twice when a slow clock is put right.
 *
 * There are two, because only one can be taken back. A time that is in a stamp binds everyone for
 * good. A time that a peer has merely shown is dropped if a majority finds it far in the future.
 */
export class SkewCorrection {
  #writtenLeadMs = -Infinity;
  #shownLeadMs = -Infinity;

  followWritten(timeMs: number, now: Instant): void {
    this.#writtenLeadMs = Math.max(this.#writtenLeadMs, timeMs - MARGIN_MS - now.steadyMs);
  }

  followShown(timeMs: number, now: Instant): void {
    this.#shownLeadMs = Math.max(this.#shownLeadMs, timeMs - MARGIN_MS - now.steadyMs);
  }

  dropShownAbove(ceilingMs: number, now: Instant): void {
    if (now.steadyMs + this.#shownLeadMs > ceilingMs) this.#shownLeadMs = -Infinity;
  }

  /** Minus infinity until a stamp is known. */
  writtenMs(now: Instant): number {
    return now.steadyMs + this.#writtenLeadMs;
  }

  /** A time heard that is behind `ownMs` changes nothing. */
  apply(ownMs: number, now: Instant): number {
    return Math.max(ownMs, this.writtenMs(now), now.steadyMs + this.#shownLeadMs);
  }
}
