/** The most by which a working clock gains or loses: 200 parts per million. */
export const MAX_DRIFT = 200e-6;
/** Two clocks may drift in opposite directions. */
export const MAX_RELATIVE_DRIFT = 2 * MAX_DRIFT;

const SAMPLES_KEPT = 8;

/** The four times of a round trip. We read the first and the last, and the peer the others. */
export interface Exchange {
  readonly sentMs: number;
  readonly peerReceivedMs: number;
  readonly peerSentMs: number;
  readonly receivedMs: number;
}

export interface Offset {
  /** The peer's clock less ours. */
  readonly offsetMs: number;
  /** The most by which the offset can be wrong. */
  readonly errorMs: number;
  readonly roundTripMs: number;
}

/** How far a peer's clock is from ours, judged from the last few round trips (Cristian; NTP). */
export class OffsetEstimate {
  private exchanges: Exchange[] = [];

  /** Bounds that cannot both be true mean that a clock stepped or paused: the older are void. */
  add(exchange: Exchange): void {
    const latest = offsetOf(exchange, exchange.receivedMs);
    const agrees = (earlier: Exchange): boolean => {
      const { offsetMs, errorMs } = offsetOf(earlier, exchange.receivedMs);
      return Math.abs(offsetMs - latest.offsetMs) <= errorMs + latest.errorMs;
    };
    this.exchanges = [...this.exchanges.filter(agrees), exchange].slice(-SAMPLES_KEPT);
  }

  clear(): void {
    this.exchanges = [];
  }

  at(nowMs: number): Offset | undefined {
    const exchange = this.believed(nowMs);
    return exchange && offsetOf(exchange, nowMs);
  }

  /** The round trip with the least delay, once each is charged for drift since. */
  believed(nowMs: number): Exchange | undefined {
    let best: Exchange | undefined;
    let leastMs = Infinity;
    for (const exchange of this.exchanges) {
      const { errorMs } = offsetOf(exchange, nowMs);
      if (errorMs > leastMs) continue;
      best = exchange;
      leastMs = errorMs;
    }
    return best;
  }
}

function offsetOf(exchange: Exchange, nowMs: number): Offset {
  const { sentMs, peerReceivedMs, peerSentMs, receivedMs } = exchange;
  // Drift while the peer held its reply can make a very short delay come out negative.
  const roundTripMs = Math.max(0, receivedMs - sentMs - (peerSentMs - peerReceivedMs));
  return {
    offsetMs: (peerReceivedMs - sentMs + (peerSentMs - receivedMs)) / 2,
    errorMs: roundTripMs / 2 + (nowMs - sentMs) * MAX_RELATIVE_DRIFT,
    roundTripMs,
  };
}
