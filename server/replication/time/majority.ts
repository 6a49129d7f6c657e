import type { KnownClock } from './survey.ts';

/** A time, less our wall clock. */
export type Average = Pick<KnownClock, 'offsetMs' | 'errorMs'>;

export interface Majority extends Average {
  readonly members: readonly KnownClock[];
}

/**
 * Finds more than half of the clocks, and at least two, that may all lie within `spreadMs` of one
 * another (Marzullo), and averages them (Berkeley).
 */
export function findMajority(
  clocks: readonly KnownClock[],
  spreadMs: number,
): Majority | undefined {
  const members = largestOverlap(clocks, spreadMs);
  if (members.length < 2 || members.length * 2 <= clocks.length) return undefined;
  return { ...averageOf(members), members };
}

/**
 * A clock moves the average only as far as it surely differs from the best-known one, so a slow
 * link adds no noise, and clocks that agree with ours give exactly ours. The caller owes one clock.
 */
export function averageOf(clocks: readonly KnownClock[]): Average {
  const best = clocks.reduce((a, b) => (b.errorMs < a.errorMs ? b : a));
  let sumMs = 0;
  for (const { offsetMs, errorMs } of clocks) {
    const differenceMs = offsetMs - best.offsetMs;
    sumMs += Math.sign(differenceMs) * Math.max(0, Math.abs(differenceMs) - errorMs);
  }
  return { offsetMs: best.offsetMs + sumMs / clocks.length, errorMs: best.errorMs };
}

/** Of equal groups it takes the earliest, so that every replica takes the same. */
function largestOverlap(clocks: readonly KnownClock[], spreadMs: number): KnownClock[] {
  const startOf = (clock: KnownClock): number => clock.offsetMs - clock.errorMs;
  const endOf = (clock: KnownClock): number => clock.offsetMs + clock.errorMs + spreadMs;
  const ascending = (a: number, b: number): number => a - b;
  const ends = clocks.map(endOf).sort(ascending);

  let best = { pointMs: 0, count: 0 };
  let started = 0;
  let ended = 0;
  for (const pointMs of clocks.map(startOf).sort(ascending)) {
    started += 1;
    while ((ends[ended] ?? Infinity) < pointMs) ended += 1;
    if (started - ended > best.count) best = { pointMs, count: started - ended };
  }
  return clocks.filter((clock) => startOf(clock) <= best.pointMs && best.pointMs <= endOf(clock));
}
