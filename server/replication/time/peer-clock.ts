import { compareTimes } from '../../../shared/time/hybrid-clock.ts';
import {
  MAX_RELATIVE_DRIFT,
  OffsetEstimate,
  type Exchange,
  type Offset,
} from '../../../shared/time/offset-estimate.ts';
import type { HybridTime, Origin } from '../../../shared/time/stamp.ts';
import type { ClockReading } from './clock-reading.ts';
import type { Instant } from './local-clock.ts';
import { pledgedMs } from './pledge.ts';

export interface ClockOwner {
  readonly origin: Origin;
  readonly name: string;
  /** Its readings come about a minute apart. */
  readonly isMetered?: boolean;
  readonly site?: string;
}

export interface Interval {
  readonly earliestMs: number;
  readonly latestMs: number;
}

export interface PeerWorkings {
  readonly name: string;
  /** The round trip that is believed, in the terms of the two wall clocks. */
  readonly exchange: Exchange;
  /** Where its logical time is. The start is the time that `hasPassed` goes by. */
  readonly interval: Interval;
}

/**
 * What one link has shown of a peer's clocks. Round trips are timed on the two monotonic clocks,
 * so a wall clock that steps or stalls shows in the very next reading, and spoils no sample.
 */
export class PeerClock {
  private readonly monotonicOffset = new OffsetEstimate();
  private latest: ClockReading;
  private receivedMs: number;
  private measuredSinceMs = -Infinity;

  constructor(
    readonly owner: ClockOwner,
    reading: ClockReading,
    now: Instant,
  ) {
    this.latest = reading;
    this.receivedMs = now.monotonicMs;
    this.measure();
  }

  get reading(): ClockReading {
    return this.latest;
  }

  /** The caller owes a reading later than the last. */
  update(reading: ClockReading, now: Instant): void {
    this.latest = reading;
    this.receivedMs = now.monotonicMs;
    this.measure();
  }

  echo(): ClockReading['echo'] {
    return { sentMs: this.latest.monotonicMs, receivedMs: this.receivedMs };
  }

  /** Only round trips that begin from now on will count. */
  measureAfresh(now: Instant): void {
    this.monotonicOffset.clear();
    this.measuredSinceMs = now.monotonicMs;
  }

  /** The peer's wall clock against ours, once a round trip is complete. */
  wallOffset(now: Instant): Offset | undefined {
    const age = this.age(now);
    if (age === undefined) return undefined;
    const { ageMs, errorMs, roundTripMs } = age;
    return { offsetMs: this.latest.wallMs + ageMs - now.wallMs, errorMs, roundTripMs };
  }

  /** Where the peer's logical time is now, if it has run on undisturbed since its reading. */
  logicalInterval(now: Instant): Interval | undefined {
    const age = this.age(now);
    if (age === undefined) return undefined;
    const logicalMs = this.latest.logicalMs + age.ageMs;
    return { earliestMs: logicalMs - age.errorMs, latestMs: logicalMs + age.errorMs };
  }

  /** Whether the peer's next stamp is surely above `time`, by its own word or by its pledge. */
  hasPassed(time: HybridTime, now: Instant): boolean {
    const { last, pledge } = this.latest;
    return (
      compareTimes(last, time) >= 0 ||
      pledgedMs(pledge, now.monotonicMs - this.receivedMs) > time.ms
    );
  }

  workings(now: Instant): PeerWorkings | undefined {
    const exchange = this.monotonicOffset.believed(now.monotonicMs);
    const interval = this.logicalInterval(now);
    if (exchange === undefined || interval === undefined) return undefined;
    const { last, pledge, wallMs, monotonicMs } = this.latest;
    const [ourLeadMs, peerLeadMs] = [now.wallMs - now.monotonicMs, wallMs - monotonicMs];
    const earliestMs = Math.max(last.ms, pledgedMs(pledge, now.monotonicMs - this.receivedMs));
    return {
      name: this.owner.name,
      exchange: {
        sentMs: exchange.sentMs + ourLeadMs,
        peerReceivedMs: exchange.peerReceivedMs + peerLeadMs,
        peerSentMs: exchange.peerSentMs + peerLeadMs,
        receivedMs: exchange.receivedMs + ourLeadMs,
      },
      interval: { earliestMs, latestMs: Math.max(earliestMs, interval.latestMs) },
    };
  }

  private measure(): void {
    const { echo, monotonicMs } = this.latest;
    if (echo === undefined) return;
    if (echo.sentMs < this.measuredSinceMs || echo.sentMs > this.receivedMs) return;
    this.monotonicOffset.add({
      sentMs: echo.sentMs,
      peerReceivedMs: echo.receivedMs,
      peerSentMs: monotonicMs,
      receivedMs: this.receivedMs,
    });
  }

  /** How long ago the peer made its reading. */
  private age(now: Instant): { ageMs: number; errorMs: number; roundTripMs: number } | undefined {
    const offset = this.monotonicOffset.at(now.monotonicMs);
    if (offset === undefined) return undefined;
    const ageMs = now.monotonicMs + offset.offsetMs - this.latest.monotonicMs;
    // Wall clocks are read in whole milliseconds, and may drift from their monotonic clocks.
    const errorMs = offset.errorMs + 1 + Math.abs(ageMs) * MAX_RELATIVE_DRIFT;
    return { ageMs, errorMs, roundTripMs: offset.roundTripMs };
  }
}
