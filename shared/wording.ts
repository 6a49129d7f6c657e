import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, YEAR_MS } from './time/durations.ts';

/** "1 event", "1,200 events". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? noun : plural}`;
}

export interface DurationUnit {
  readonly unitMs: number;
  readonly symbol: string;
  /** Used in sentences, where the symbol would be obscure. */
  readonly noun?: string;
}

const MILLISECOND: DurationUnit = { unitMs: 1, symbol: 'ms' };

/** Largest first. */
export const DURATION_UNITS: readonly DurationUnit[] = [
  { unitMs: YEAR_MS, symbol: 'yr', noun: 'year' },
  { unitMs: DAY_MS, symbol: 'd', noun: 'day' },
  { unitMs: HOUR_MS, symbol: 'h' },
  { unitMs: MINUTE_MS, symbol: 'min' },
  { unitMs: SECOND_MS, symbol: 's' },
  MILLISECOND,
];

/** A measured hour falls a little short as often as not, and should still read "1 h". */
const NEARLY = 0.995;

export function largestUnitIn(durationMs: number): DurationUnit {
  return DURATION_UNITS.find(({ unitMs }) => durationMs >= unitMs * NEARLY) ?? MILLISECOND;
}

/** "340 ms", "2.5 s", "10 min", "73 years". Counts below `decimalBelow` keep one decimal place. */
export function describeDuration(durationMs: number, decimalBelow = 10): string {
  const { unitMs, symbol, noun } = largestUnitIn(durationMs);
  const exact = durationMs / unitMs;
  const count = Number(exact.toFixed(exact < decimalBelow ? 1 : 0));
  return noun ? counted(count, noun) : `${count} ${symbol}`;
}
