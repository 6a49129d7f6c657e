import type { Instant } from './local-clock.ts';
import type { Majority } from './majority.ts';
import type { KnownClock } from './survey.ts';
import { ALARM_MS, RELEASE_SHARE } from './thresholds.ts';

/**
 * Keeps a clock that is far ahead of a majority out of stamps, which can never come back down.
 * Times are kept as leads over the monotonic clock, where no step of the wall clock reaches them.
 */
export class Guard {
  /** The last majority's time. It outlives the majority, so a partition frees no wrong clock. */
  private majorityLeadMs: number | undefined;
  private hasMajority = false;
  private wasSetAside = false;
  /** Where the wall clock stood before a leap that is still to be judged. */
  private beforeLeapLeadMs: number | undefined;

  get awaitsVerdict(): boolean {
    return this.beforeLeapLeadMs !== undefined;
  }

  /** Until `judge` is next called, time runs on as if the wall clock had not leapt. */
  suspect(now: Instant): void {
    this.beforeLeapLeadMs ??= now.wallMs - now.leapMs - now.steadyMs;
  }

  /** After a leap, the caller owes clocks that were all measured since. */
  judge(majority: Majority | undefined, clocks: readonly KnownClock[], now: Instant): void {
    if (majority !== undefined) {
      this.majorityLeadMs = now.wallMs + majority.offsetMs - now.steadyMs;
    } else if (this.awaitsVerdict && !this.wasSetAside && !this.isBorneOut(clocks, now)) {
      // A machine that wakes from sleep sees the same leap, and there the wall clock is right.
      this.majorityLeadMs = undefined;
    }
    this.hasMajority = majority !== undefined;
    this.beforeLeapLeadMs = undefined;
    this.wasSetAside = this.isSetAside(now);
  }

  isSetAside(now: Instant): boolean {
    if (this.majorityLeadMs === undefined) return false;
    const aheadMs = this.unleaptMs(now) - (now.steadyMs + this.majorityLeadMs);
    return aheadMs > ALARM_MS * (this.wasSetAside ? RELEASE_SHARE : 1);
  }

  /** The wall clock, or what stands in for it. */
  ownMs(now: Instant): number {
    return this.majorityLeadMs !== undefined && this.isSetAside(now)
      ? now.steadyMs + this.majorityLeadMs
      : this.unleaptMs(now);
  }

  /** The latest time that a peer may show and be followed. Undefined when there is no majority. */
  ceilingMs(now: Instant): number | undefined {
    if (!this.hasMajority || this.majorityLeadMs === undefined) return undefined;
    return now.steadyMs + this.majorityLeadMs + ALARM_MS;
  }

  private unleaptMs(now: Instant): number {
    const leadMs = this.beforeLeapLeadMs;
    return leadMs === undefined ? now.wallMs : now.steadyMs + leadMs;
  }

  /** Whether some clock still shows the last majority's time. */
  private isBorneOut(clocks: readonly KnownClock[], now: Instant): boolean {
    if (this.majorityLeadMs === undefined) return false;
    const majorityOffsetMs = now.steadyMs + this.majorityLeadMs - now.wallMs;
    return clocks.some(({ offsetMs }) => Math.abs(offsetMs - majorityOffsetMs) <= ALARM_MS);
  }
}
