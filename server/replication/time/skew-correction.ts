import type { Instant } from './local-clock.ts';
import { AGREEMENT_MS } from './thresholds.ts';

/** Taken off every time heard, so that a time which comes back round a loop is always lower. */
const MARGIN_MS = AGREEMENT_MS;
/** Time for one more heartbeat, which may tell of clocks that settle the doubt. */
const DOUBT_MS = 1250;

/**
 * The latest times heard of, kept running (Cohen). They are kept as leads over the monotonic
 * clock: kept over the wall clock, they would count twice when a slow clock is put right.
 *
 * A time that was written in a stamp binds everyone for good. A time that a peer has merely shown
 * is kept apart, because it can be dropped if a majority finds it far in the future.
 */
export class SkewCorrection {
  private writtenLeadMs = -Infinity;
  private shownLeadMs = -Infinity;
  private doubted: { readonly leadMs: number; readonly untilMs: number } | undefined;

  followWritten(timeMs: number, now: Instant): void {
    this.writtenLeadMs = Math.max(this.writtenLeadMs, leadOf(timeMs, now));
  }

  followShown(timeMs: number, now: Instant): void {
    this.shownLeadMs = Math.max(this.shownLeadMs, leadOf(timeMs, now));
  }

  /** Follows a shown time after a moment, unless it is dropped first. */
  followDoubted(timeMs: number, now: Instant): void {
    this.endDoubt(now);
    this.doubted = {
      leadMs: Math.max(this.doubted?.leadMs ?? -Infinity, leadOf(timeMs, now)),
      untilMs: this.doubted?.untilMs ?? now.steadyMs + DOUBT_MS,
    };
  }

  dropShownAbove(ceilingMs: number, now: Instant): void {
    const highestLeadMs = ceilingMs - now.steadyMs;
    if (this.shownLeadMs > highestLeadMs) this.shownLeadMs = -Infinity;
    if (this.doubted && this.doubted.leadMs > highestLeadMs) this.doubted = undefined;
  }

  /** Minus infinity until a stamp is known. */
  writtenMs(now: Instant): number {
    return now.steadyMs + this.writtenLeadMs;
  }

  /** A time heard that is behind `ownMs` changes nothing. */
  apply(ownMs: number, now: Instant): number {
    this.endDoubt(now);
    return Math.max(ownMs, this.writtenMs(now), now.steadyMs + this.shownLeadMs);
  }

  private endDoubt(now: Instant): void {
    if (this.doubted === undefined || now.steadyMs < this.doubted.untilMs) return;
    this.shownLeadMs = Math.max(this.shownLeadMs, this.doubted.leadMs);
    this.doubted = undefined;
  }
}

function leadOf(timeMs: number, now: Instant): number {
  return timeMs - MARGIN_MS - now.steadyMs;
}
