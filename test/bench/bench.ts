import { type Build, buildOf, present, RELEASES } from '../release/builds.ts';
import { cleanUp, deferredCount } from '../support/cleanup.ts';
import { hasNats } from '../support/nats.ts';
import type { Figure, Runs } from './report.ts';

export interface BenchOptions {
  runs: number;
  size: number;
  baselines: boolean;
  /** Whether the latest release runs too. */
  release: boolean;
  /** A folder for the replicas' CPU profiles. */
  profiles?: string;
}

export type Row = (bench: Bench) => Promise<{ method: string; figures: Figure[] }>;

export class Bench {
  constructor(readonly options: BenchOptions) {}

  sized(count: number) {
    return Math.ceil(count * this.options.size);
  }

  baseline<T>(measure: T) {
    return this.options.baselines ? measure : undefined;
  }

  jetStreamBaseline<T>(measure: T) {
    return this.options.baselines && hasNats('the JetStream baseline') ? measure : undefined;
  }

  /** Runs the two by turns, so that a change in the machine falls on both alike. */
  async repeat<A, B>(first: () => Promise<A>, second?: () => Promise<B>) {
    const results: [A[], B[]] = [[], []];
    for (let run = 0; run < this.options.runs; run++) {
      results[0].push(await alone(first));
      if (second) results[1].push(await alone(second));
    }
    return results;
  }

  /** As `repeat`, with a turn for the latest release too. */
  async besideRelease<A, B>(causeway: (build: Build) => Promise<A>, baseline?: () => Promise<B>) {
    const { name, commit } = RELEASES.at(-1)!;
    const build = this.options.release && (await buildOf(commit));
    const runs: Runs<A, B> = { ours: [], release: { name, runs: [] }, baseline: [] };
    for (let run = 0; run < this.options.runs; run++) {
      runs.ours.push(await alone(() => causeway(present)));
      if (build) runs.release.runs.push(await alone(() => causeway(build)));
      if (baseline) runs.baseline.push(await alone(baseline));
    }
    return runs;
  }
}

/** Stops whatever `work` started, so that it cannot weigh on the next measurement. */
export async function alone<T>(work: () => Promise<T>) {
  const keep = deferredCount();
  try {
    return await work();
  } finally {
    await cleanUp(keep);
  }
}

export async function timeMs(work: () => Promise<unknown>) {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

export const perSecond = (count: number, elapsedMs: number) => (count * 1000) / elapsedMs;

export const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));

/** Makes `count` things, a hundred at a time, to stay within a listener's backlog. */
export async function inBatches<T>(count: number, make: (index: number) => Promise<T>) {
  const made: T[] = [];
  while (made.length < count) {
    const batch = times(Math.min(100, count - made.length), (index) => make(made.length + index));
    made.push(...(await Promise.all(batch)));
  }
  return made;
}
