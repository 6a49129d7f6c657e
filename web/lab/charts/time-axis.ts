import { UNIT_MS } from '../../../shared/lab/wording.ts';

/** Gaps shorter than this take almost no room. */
const GRAIN_MS = 10;
/** Gaps longer than this all take the same room, so that a quiet minute scrolls nothing away. */
const LONGEST_GAP_MS = 3000;

const roomFor = (gapMs: number): number =>
  Math.log2(1 + Math.min(gapMs, LONGEST_GAP_MS) / GRAIN_MS);

export interface TimeAxis {
  readonly length: number;
  /** From 0 to `length`. Later is never further left. */
  positionOf(ms: number): number;
}

/** An elastic axis, on which a 20 ms hop and a 4 s crawl can both be read. */
export function elasticAxis(momentsMs: readonly number[]): TimeAxis {
  const stops: { ms: number; position: number }[] = [];
  for (const ms of [...new Set(momentsMs)].sort((a, b) => a - b)) {
    const last = stops.at(-1);
    stops.push({ ms, position: last ? last.position + roomFor(ms - last.ms) : 0 });
  }
  const positions = new Map(stops.map(({ ms, position }) => [ms, position]));

  const interpolate = (ms: number): number => {
    const index = stops.findLastIndex((stop) => stop.ms < ms);
    const [before, after] = [stops[index], stops[index + 1]];
    if (!before || !after) return before?.position ?? 0;
    const share = (ms - before.ms) / (after.ms - before.ms);
    return before.position + share * (after.position - before.position);
  };
  return {
    length: stops.at(-1)?.position ?? 0,
    positionOf: (ms) => positions.get(ms) ?? interpolate(ms),
  };
}

/** At most about `count` round values in a range. */
export function roundTimes(lowMs: number, highMs: number, count: number): number[] {
  const roughMs = (highMs - lowMs) / count;
  const unitMs = [...UNIT_MS.values()].find((ms) => ms <= roughMs) ?? 1;
  const decadeMs = unitMs * 10 ** Math.floor(Math.log10(roughMs / unitMs));
  const stepMs = decadeMs * ([1, 2, 5].find((factor) => factor * decadeMs >= roughMs) ?? 10);
  const firstStep = Math.ceil(lowMs / stepMs);
  const length = Math.floor(highMs / stepMs) - firstStep + 1;
  return Array.from({ length }, (_, index) => (firstStep + index) * stepMs);
}
