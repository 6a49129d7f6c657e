import { DAY_MS } from '../../shared/time/durations.ts';

const format = (options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat =>
  new Intl.DateTimeFormat('en-GB', options);
const MONTHS = format({ month: 'short', year: 'numeric' });
const MINUTES = format({ timeStyle: 'short' });
const SECONDS = { hour: '2-digit', minute: '2-digit', second: '2-digit' } as const;
const TENTHS = format({ ...SECONDS, fractionalSecondDigits: 1 });
const THOUSANDTHS = format({ ...SECONDS, fractionalSecondDigits: 3 });

/** The local time of day to a tenth of a second, on a 24-hour clock. */
export function clockFace(ms: number): string {
  return TENTHS.format(ms);
}

/** To the millisecond, unless it is so far from `nearMs` that the time of day would mislead. */
export function exactTime(ms: number, nearMs: number): string {
  return (Math.abs(ms - nearMs) < DAY_MS ? THOUSANDTHS : MONTHS).format(ms);
}

/** The time of day or, for a time that is far from now, the month and year. */
export function shortTime(iso: string): string {
  const ms = Date.parse(iso);
  return (Math.abs(ms - Date.now()) < DAY_MS ? MINUTES : MONTHS).format(ms);
}
