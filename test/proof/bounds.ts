export const MISHAPS = ['crash', 'restore', 'damage'] as const;

/** The most that may happen in one run. All of it may come in any order, or not at all. */
export interface Bound {
  /** Each is its writer's name, with `!` if the site may not have it, or `*` for any of those. */
  readonly writes: readonly string[];
  readonly losses: number;
  readonly repeats: number;
  /** Frames that share their commit with the next input, or are not yet stored at a crash. */
  readonly batches: number;
  /** Times that half a second passes, so that heartbeats and pulls fall due. */
  readonly ticks: number;
  /** One of these may happen, once, to any replica. */
  readonly mishaps: readonly (typeof MISHAPS)[number][];
  /** The third replica is the site S, or else the full replica C. */
  readonly hasSite: boolean;
}

export function bound(writes: string, more: Partial<Bound> = {}): Bound {
  const calm = { losses: 0, repeats: 0, batches: 0, ticks: 0, mishaps: [], hasSite: true };
  return { ...calm, ...more, writes: writes.split(',') };
}

/** For CI. */
export const SMALL_BOUNDS = [
  bound('*', { losses: 1, repeats: 1, batches: 1, mishaps: MISHAPS }),
  bound('A!', { losses: 1, ticks: 1 }),
  bound('*,*', { losses: 1 }),
  bound('A,A', { mishaps: ['restore'] }),
  bound('A!,S', { mishaps: ['crash', 'restore'] }),
];

export const LARGE_BOUNDS = [
  bound('*', { losses: 1, repeats: 1, ticks: 1 }),
  bound('*,*', { losses: 1, repeats: 1, batches: 1 }),
  bound('A!,S', { losses: 1, repeats: 1, mishaps: MISHAPS }),
  bound('A!,B,S', { losses: 1 }),
  bound('A,B', { losses: 2, repeats: 1, hasSite: false }),
];

/** As `npm run prove` takes it. */
export function flagsOf({ writes, mishaps, hasSite, ...counts }: Bound): string {
  return [
    `--writes '${writes}'`,
    ...Object.entries(counts).flatMap(([name, count]) => (count > 0 ? `--${name} ${count}` : [])),
    ...(mishaps.length > 0 ? [`--mishaps ${mishaps}`] : []),
    ...(hasSite ? [] : ['--no-site']),
  ].join(' ');
}
