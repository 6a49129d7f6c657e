import { LIMITS } from '../../../shared/protocol/limits.ts';
import { MAX_RELATIVE_DRIFT } from '../../../shared/time/offset-estimate.ts';
import type { ClockReading } from './clock-reading.ts';
import type { Instant } from './local-clock.ts';

/** Outlasts a commit wait that begins just before a silent link is given up. */
const TERM_MS = 4 * LIMITS.waitMs;
/** A pledge starts just behind the clock and runs just slower, so a good clock never feels it. */
const SLACK_MS = 2;
const RATE = 1 - MAX_RELATIVE_DRIFT;

type Terms = ClockReading['pledge'];

/**
 * A replica's promise that its stamps will keep pace with its monotonic clock for a while,
 * whatever its wall clock does. It lets a peer know the time here after their link is cut.
 */
export class Pledge {
  private fromMs = 0;
  private toMs = 0;
  private sinceMs = 0;

  /** No stamp may be below this. */
  floorMs(now: Instant): number {
    return Math.min(this.fromMs + (now.monotonicMs - this.sinceMs) * RATE, this.toMs);
  }

  /** A clock that has fallen behind its pledge lets it run out, so that stamps return to it. */
  renew(physicalMs: number, now: Instant): void {
    const floorMs = this.floorMs(now);
    if (physicalMs < floorMs) return;
    this.fromMs = Math.max(floorMs, physicalMs - SLACK_MS);
    this.toMs = Math.max(this.toMs, physicalMs + TERM_MS);
    this.sinceMs = now.monotonicMs;
  }

  terms(now: Instant): Terms {
    return { fromMs: Math.floor(this.floorMs(now)), toMs: Math.floor(this.toMs) };
  }
}

/** The least that a peer's floor can be, `elapsedMs` of our time after it gave these terms. */
export function pledgedMs({ fromMs, toMs }: Terms, elapsedMs: number): number {
  return Math.floor(Math.min(fromMs + elapsedMs * (1 - MAX_RELATIVE_DRIFT) * RATE, toMs));
}
