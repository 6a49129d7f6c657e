import type { Instant } from './local-clock.ts';
import { findMajority, type Majority } from './majority.ts';
import type { KnownClock } from './survey.ts';
import { ALARM_MS } from './thresholds.ts';

/** Averaging clocks this close changes no time by enough for a reader to notice. */
const AVERAGED_SPREAD_MS = 1000;

/** The time that most clocks show. It runs on the monotonic clock between two updates. */
export class AgreedTime {
  private leadMs: number | undefined;

  /**
   * Returns the majority that the guard should go by. Clocks too scattered to average can still
   * outvote one that is far from them all.
   */
  update(clocks: readonly KnownClock[], now: Instant): Majority | undefined {
    const close = findMajority(clocks, AVERAGED_SPREAD_MS);
    const majority = close ?? findMajority(clocks, ALARM_MS);
    const includesUs = majority?.members.some((clock) => clock.hops === 0);
    const agreed = close ?? (includesUs ? undefined : majority);
    this.leadMs = agreed && now.wallMs + agreed.offsetMs - now.steadyMs;
    return majority;
  }

  /** Undefined when there is no majority. */
  at(now: Instant): number | undefined {
    return this.leadMs === undefined ? undefined : now.steadyMs + this.leadMs;
  }
}
