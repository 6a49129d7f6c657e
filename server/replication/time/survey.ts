import { replicaOf } from '../../../shared/time/stamp.ts';
import { NEAR_CLOCKS_TOLD, WRONG_CLOCKS_TOLD, type ToldClock } from './clock-reading.ts';
import type { Instant } from './local-clock.ts';
import type { ClockOwner, PeerClock } from './peer-clock.ts';
import { AGREEMENT_MS, RELEASE_SHARE } from './thresholds.ts';

/** Word of a replica that has left goes round loops, one link further each time, and ends here. */
const MAX_HOPS = 8;

/** A wall clock, as seen from this replica. */
export interface KnownClock {
  readonly id: string;
  readonly name: string;
  /** That clock less ours. */
  readonly offsetMs: number;
  readonly errorMs: number;
  /** 0 for our own, 1 for a neighbour's. */
  readonly hops: number;
  readonly toldBy?: PeerClock;
}

/**
 * Our wall clock, our neighbours', and those that they tell of, each once and by its shortest
 * path. Neighbours alone would not do: a newcomer has one, and one against one is no majority.
 */
export function surveyClocks(
  self: ClockOwner,
  peers: Iterable<PeerClock>,
  now: Instant,
): KnownClock[] {
  const clocks = new Map<string, KnownClock>();
  const consider = (clock: KnownClock): void => {
    const known = clocks.get(clock.id);
    if (known === undefined || nearestFirst(clock, known) < 0) clocks.set(clock.id, clock);
  };

  consider({ id: replicaOf(self.origin), name: self.name, offsetMs: 0, errorMs: 0, hops: 0 });
  for (const peer of peers) {
    const link = peer.wallOffset(now);
    if (link === undefined) continue;
    const itself: ToldClock = [replicaOf(peer.owner.origin), peer.owner.name, 0, 0, 0];
    for (const [id, name, offsetMs, errorMs, hops] of [itself, ...peer.reading.clocks]) {
      consider({
        id,
        name,
        offsetMs: link.offsetMs + offsetMs,
        errorMs: link.errorMs + errorMs,
        hops: hops + 1,
        toldBy: peer,
      });
    }
  }
  return [...clocks.values()];
}

/**
 * What to pass on to a peer: the nearest clocks, for it to count, and those furthest from
 * `agreedOffsetMs`, for it to name. Nothing goes back to the peer that told it.
 */
export function clocksToTell(
  clocks: readonly KnownClock[],
  listener: PeerClock | undefined,
  agreedOffsetMs: number,
): ToldClock[] {
  const wrongByMs = (clock: KnownClock): number => Math.abs(clock.offsetMs - agreedOffsetMs);
  const news = clocks
    .filter(({ hops, toldBy }) => hops > 0 && hops < MAX_HOPS && toldBy !== listener)
    .sort(nearestFirst);
  const wrong = news
    .slice(NEAR_CLOCKS_TOLD)
    .filter((clock) => wrongByMs(clock) - clock.errorMs > AGREEMENT_MS * RELEASE_SHARE)
    .sort((a, b) => wrongByMs(b) - wrongByMs(a));

  return [...news.slice(0, NEAR_CLOCKS_TOLD), ...wrong.slice(0, WRONG_CLOCKS_TOLD)].map(
    ({ id, name, offsetMs, errorMs, hops }) => [
      id,
      name,
      Math.round(offsetMs),
      Math.ceil(errorMs + 0.5),
      hops,
    ],
  );
}

function nearestFirst(a: KnownClock, b: KnownClock): number {
  return a.hops - b.hops || a.errorMs - b.errorMs;
}
