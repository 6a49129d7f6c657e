// Times to come, in the zone of the person's device. A day is counted on the calendar and an hour on
// the clock, so "tomorrow at 9" is 9 o'clock, and "in an hour" 60 minutes, when summer time begins.
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { MINUTE_MS } from '../../../shared/time/durations.ts';

export const MORNING_HOUR = 9;

const WHEN = new Intl.DateTimeFormat(undefined, {
  ...{ weekday: 'short', day: 'numeric', month: 'short', year: 'numeric' },
  ...{ hour: 'numeric', minute: '2-digit', timeZoneName: 'short' },
} as const);

export const formatWhen = (at: Date | string): string => WHEN.format(new Date(at));

export function usualTimes(now: Date): { label: string; at: Date }[] {
  const morning = (days: number): Date =>
    new Date(now.getFullYear(), now.getMonth(), now.getDate() + days, MORNING_HOUR);
  const toMonday = 7 - ((now.getDay() + 6) % 7);
  return [
    { label: 'In an hour', at: new Date(now.getTime() + 60 * MINUTE_MS) },
    { label: 'Tomorrow', at: morning(1) },
    ...(toMonday > 1 ? [{ label: 'Monday', at: morning(toMonday) }] : []),
  ];
}

/** For a `datetime-local` field, whose value `new Date` reads back in the same zone. */
export function toField(at: Date): string {
  return new Date(at.getTime() - at.getTimezoneOffset() * MINUTE_MS).toISOString().slice(0, 16);
}

/** Gives it in ISO form. The replica checks too, but may be out of reach until much later. */
export function requireToCome(at: Date): string {
  const aheadMs = at.getTime() - Date.now();
  if (Number.isNaN(aheadMs)) throw new Error('Choose a day and a time');
  if (aheadMs <= 0) throw new Error('That time is in the past');
  if (aheadMs > LIMITS.aheadMs) throw new Error('That time is more than five years from now');
  return at.toISOString();
}
