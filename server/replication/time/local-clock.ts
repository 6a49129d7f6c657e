import { MAX_RELATIVE_DRIFT } from '../../../shared/time/offset-estimate.ts';
import type { SystemClock } from '../../../shared/time/system-clock.ts';

/** A smaller step, or a fast clock's gain between two readings, is judged like any offset. */
const LEAP_MS = 10_000;
/** Long enough for drift to show above the wall clock's resolution of a millisecond. */
const TRIM_PERIOD_MS = 10_000;

/** One look at the machine's clocks. */
export interface Instant {
  readonly wallMs: number;
  readonly monotonicMs: number;
  /**
   * The monotonic clock, trimmed to the wall clock's rate while that rate is believable. Times
   * that are kept for days run on it: they ignore steps, yet do not creep away from a good clock.
   */
  readonly steadyMs: number;
  /** How far the wall clock has leapt forward since the last look, or 0. */
  readonly leapMs: number;
}

/** Tells the wall clock's steps from its drift, by watching its lead over the monotonic clock. */
export class LocalClock {
  private leadMs: number;
  private trimMs = 0;
  private trimmed: { readonly atMs: number; readonly leadMs: number };

  constructor(private readonly system: SystemClock) {
    const atMs = system.monotonicMs();
    this.leadMs = system.wallMs() - atMs;
    this.trimmed = { atMs, leadMs: this.leadMs };
  }

  read(): Instant {
    const monotonicMs = this.system.monotonicMs();
    const wallMs = this.system.wallMs();
    const gainMs = wallMs - monotonicMs - this.leadMs;
    this.leadMs = wallMs - monotonicMs;
    if (monotonicMs - this.trimmed.atMs >= TRIM_PERIOD_MS) this.trim(monotonicMs);
    return {
      wallMs,
      monotonicMs,
      steadyMs: monotonicMs + this.trimMs,
      leapMs: gainMs > LEAP_MS ? gainMs : 0,
    };
  }

  private trim(atMs: number): void {
    const gainMs = this.leadMs - this.trimmed.leadMs;
    const believableMs = (atMs - this.trimmed.atMs) * MAX_RELATIVE_DRIFT + 1;
    if (Math.abs(gainMs) <= believableMs) this.trimMs += gainMs;
    this.trimmed = { atMs, leadMs: this.leadMs };
  }
}
