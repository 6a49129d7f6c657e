import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Origin } from '../../../shared/time/stamp.ts';
import type { Peer } from '../peer.ts';

/**
 * A second live link to one peer, as when two replicas dial each other. Only the lower origin
 * chooses, so the two ends never each close the one that the other kept.
 *
 * The oldest link stays, unless some are metered. Then the newest of those does, since a metered
 * link is slow to show that it is dead.
 */
export function duplicateLink(self: Origin, live: readonly Peer[]): Peer | undefined {
  const seen = new Set<string>();
  const metered = live.filter((peer) => peer.isMetered).reverse();
  return [...metered, ...live.filter((peer) => !peer.isMetered)].find(({ origin, info }) => {
    const isRepeat = seen.has(origin + info.transport);
    seen.add(origin + info.transport);
    return isRepeat && self < origin;
  });
}

/**
 * A link that both ends can spare; `live` is oldest first. The newer half is safe, because a new
 * link may be the only bridge across a healed partition. So is a peer that is short of links,
 * because it may be unable to reach anyone else.
 */
export function surplusLink(live: readonly Peer[]): Peer | undefined {
  if (live.length <= LIMITS.links) return undefined;
  const enough = live.length > LIMITS.maxLinks ? LIMITS.links : LIMITS.links + 1;
  return live.slice(0, live.length / 2).find((peer) => !peer.pinned && peer.links >= enough);
}
