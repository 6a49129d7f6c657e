import type { Origin } from './stamp.ts';

/** A sparse vector clock: how many events of each origin are covered. An absent origin is 0. */
export type Vector = Map<Origin, number>;
export type ReadonlyVector = ReadonlyMap<Origin, number>;

/** Some entries of a vector, as they travel in JSON. */
export type VectorEntries = Readonly<Record<Origin, number>>;

export type Relation = 'before' | 'after' | 'concurrent' | 'same';

export function seqOf(vector: ReadonlyVector, origin: Origin): number {
  return vector.get(origin) ?? 0;
}

export function vectorOf(entries: VectorEntries): Vector {
  return new Map(Object.entries(entries));
}

/** How many events `vector` covers and `other` does not. */
export function excess(vector: ReadonlyVector, other: ReadonlyVector): number {
  let count = 0;
  for (const [origin, seq] of vector) count += Math.max(0, seq - seqOf(other, origin));
  return count;
}

/** Moves one entry forward, never back. Returns how far it moved. */
export function raise(vector: Vector, origin: Origin, seq: number): number {
  const gain = seq - seqOf(vector, origin);
  if (gain <= 0) return 0;
  vector.set(origin, seq);
  return gain;
}

export function merge(vector: Vector, entries: VectorEntries): void {
  for (const [origin, seq] of Object.entries(entries)) raise(vector, origin, seq);
}

/** Costs time in the number of `entries`, whatever the size of `vector`. */
export function covers(vector: ReadonlyVector, entries: VectorEntries): boolean {
  return Object.entries(entries).every(([origin, seq]) => seqOf(vector, origin) >= seq);
}
