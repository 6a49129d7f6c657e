import type { Origin } from '../../shared/time/stamp.ts';
import type { Output } from './output.ts';
import type { Peer } from './peer.ts';

/** Two links of equal speed would otherwise trade places with every event. */
const MIN_TENURE_MS = 1000;

/**
 * Chooses, for each origin, the one link that pushes us its events (Plumtree). Every link starts
 * out pushing. The one that brings a new event first becomes the parent, and any other that brings
 * a duplicate is pruned. A parent had the event before us, so choosing it makes no cycle; and a
 * tree that is wrong costs only time, since heartbeats announce everything on every link.
 */
export class BroadcastTrees {
  private readonly parents = new Map<Origin, { peer: Peer; sinceMs: number }>();

  constructor(private readonly output: Output) {}

  /** `fresh` and `stale` are the origins of which a push brought new and known events. */
  pushed(peer: Peer, fresh: Iterable<Origin>, stale: Iterable<Origin>, nowMs: number): void {
    const grafts: Origin[] = [];
    for (const origin of fresh) {
      const former = this.parents.get(origin)?.peer;
      // A prune of ours may be on its way to the new parent, unless there was no parent before.
      if (former !== peer && this.adopt(origin, peer, nowMs) && former) grafts.push(origin);
    }
    this.tell(peer, 'graft', grafts);
    this.tell(
      peer,
      'prune',
      [...stale].filter((origin) => (this.parents.get(origin)?.peer ?? peer) !== peer),
    );
  }

  /** A pull brought these origins' events before their trees did, so the trees need repair. */
  pulled(peer: Peer, fresh: Iterable<Origin>, nowMs: number): void {
    const adopted = [...fresh].filter((origin) => this.adopt(origin, peer, nowMs));
    this.tell(peer, 'graft', adopted);
  }

  /** Lets the remaining links race again for the origins that `lost` brought. */
  forget(lost: Peer, remaining: Iterable<Peer>): void {
    const orphans = [...this.parents].flatMap(([origin, { peer }]) =>
      peer === lost ? [origin] : [],
    );
    for (const origin of orphans) this.parents.delete(origin);
    for (const peer of remaining) this.tell(peer, 'graft', orphans);
  }

  private adopt(origin: Origin, peer: Peer, nowMs: number): boolean {
    const parent = this.parents.get(origin);
    if (parent?.peer === peer) return true;
    if (parent && nowMs - parent.sinceMs < MIN_TENURE_MS) return false;
    this.parents.set(origin, { peer, sinceMs: nowMs });
    return true;
  }

  /** An origin always pushes its own events, so there is nothing to tell it about them. */
  private tell(peer: Peer, type: 'graft' | 'prune', all: readonly Origin[]): void {
    const origins = all.filter((origin) => origin !== peer.origin);
    if (origins.length > 0) this.output.send(peer.link, { type, origins });
  }
}
