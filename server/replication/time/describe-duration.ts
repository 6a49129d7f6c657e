const SECOND_MS = 1000;
const MINUTE_MS = 60 * SECOND_MS;
const HOUR_MS = 60 * MINUTE_MS;
const DAY_MS = 24 * HOUR_MS;
const YEAR_MS = 365.25 * DAY_MS;

const UNITS = [
  { unitMs: YEAR_MS, one: 'year', many: 'years' },
  { unitMs: DAY_MS, one: 'day', many: 'days' },
  { unitMs: HOUR_MS, one: 'h', many: 'h' },
  { unitMs: MINUTE_MS, one: 'min', many: 'min' },
  { unitMs: SECOND_MS, one: 's', many: 's' },
] as const;

/** A measured hour falls a little short as often as not, and should still read "1 h". */
const NEARLY = 0.995;

/** "340 ms", "2.5 s", "10 min", "73 years". */
export function describeDuration(durationMs: number): string {
  const unit = UNITS.find(({ unitMs }) => durationMs >= unitMs * NEARLY);
  if (unit === undefined) return `${Math.round(durationMs)} ms`;
  const exact = durationMs / unit.unitMs;
  const count = exact < 10 ? Math.round(exact * 10) / 10 : Math.round(exact);
  return `${count} ${count === 1 ? unit.one : unit.many}`;
}
