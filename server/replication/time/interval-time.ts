import type { HybridTime } from '../../../shared/time/stamp.ts';
import type { Instant } from './local-clock.ts';
import type { Interval, PeerClock } from './peer-clock.ts';

/** The span that holds our logical time and that of every measured peer (TrueTime). */
export function intervalOver(ownMs: number, peers: Iterable<PeerClock>, now: Instant): Interval {
  let earliestMs = ownMs;
  let latestMs = ownMs;
  for (const peer of peers) {
    const interval = peer.logicalInterval(now);
    if (interval === undefined) continue;
    earliestMs = Math.min(earliestMs, Math.floor(interval.earliestMs));
    latestMs = Math.max(latestMs, Math.ceil(interval.latestMs));
  }
  return { earliestMs, latestMs };
}

/**
 * Waits until the earliest that any linked peer's clock can be is past a stamp. Peers are fixed
 * at the start: one whose link is cut is still waited for, on the strength of its last pledge.
 *
 * It assumes that the peer keeps running, and that both monotonic clocks keep time to 200 ppm.
 * It assumes nothing of wall clocks, of link delays, or of skew correction.
 */
export class CommitWait {
  private awaited: readonly PeerClock[];

  constructor(
    private readonly time: HybridTime,
    linked: Iterable<PeerClock>,
  ) {
    this.awaited = [...linked];
  }

  /** `linked` may hold a new link to an awaited peer, with later word of it. */
  isOver(linked: Iterable<PeerClock>, now: Instant): boolean {
    const passed = new Set(
      [...this.awaited, ...linked]
        .filter((peer) => peer.hasPassed(this.time, now))
        .map((peer) => peer.owner.origin),
    );
    this.awaited = this.awaited.filter((peer) => !passed.has(peer.owner.origin));
    return this.awaited.length === 0;
  }
}
