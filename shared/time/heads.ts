import type { Origin } from './stamp.ts';
import type { Vector, VectorEntries } from './vector.ts';

/**
 * The latest events of a causal past: those that no other event in it follows. They name the
 * whole past, and their number depends on concurrency alone, not on how many origins exist.
 */
export type Heads = VectorEntries;

/**
 * Adds one event to a past. The caller owes causal order: a head that the event follows only
 * indirectly was then already removed by the event in between.
 */
export function advanceHeads(heads: Vector, origin: Origin, seq: number, deps: Heads): void {
  for (const dep in deps) {
    if (heads.get(dep) === deps[dep]) heads.delete(dep);
  }
  heads.set(origin, seq);
}
