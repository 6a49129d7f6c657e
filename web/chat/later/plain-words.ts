import { casual, GB, type ParsedResult } from 'chrono-node/en';
import { MORNING_HOUR } from './times.ts';

/** No zone changes its clocks near this, so a length of time can be measured from it. */
const STEADY = new Date(2030, 5, 15, 12);
const PART_OF_DAY = /afternoon|evening|night|noon/i;
/** Nobody who says "at 5" means the morning. */
const SMALL_HOUR = /(?<![\d:.])[1-6](?![\d/])/;

export interface Wish {
  readonly about: string;
  /** The words that were taken for the time, and what they came to. */
  readonly read?: { readonly words: string; readonly at: Date };
}

/** Reads what follows `/remind`, such as "me to call Ann tomorrow at 9". */
export function readWish(line: string, now: Date, isDayFirst: boolean): Wish {
  const text = line.trim().replace(/^me\b\s*/i, '');
  const found = (isDayFirst ? GB : casual).parse(text, now, { forwardDate: true });
  // The time comes first or last. Another between them is part of the note.
  const time =
    found[0] && /^((on|at|in)\s+)?$/i.test(text.slice(0, found[0].index)) ? found[0] : found.at(-1);
  if (!time) return { about: tidy(text) };
  const before = text.slice(0, time.index).replace(/\b(on|at|by)\s*$/i, '');
  const about = tidy(before.trimEnd() + text.slice(time.index + time.text.length));
  return { about, read: { words: time.text, at: timeOf(time, now) } };
}

const tidy = (note: string): string => note.replace(/^[\s,:]*((to|about|that)\s+)?/i, '').trim();

/** The library keeps today's offset for a later day, so only its calendar and clock face are used. */
function timeOf({ text, start }: ParsedResult, now: Date): Date {
  const length = start.tags().has('result/relativeDateAndTime') && casual.parseDate(text, STEADY);
  if (length) return new Date(now.getTime() + length.getTime() - STEADY.getTime());
  if (start.isCertain('timezoneOffset')) return start.date();

  const part = (name: 'year' | 'month' | 'day' | 'hour' | 'minute'): number => start.get(name) ?? 0;
  const at = new Date(part('year'), part('month') - 1, part('day'), part('hour'), part('minute'));
  if (!start.isCertain('hour')) {
    if (!PART_OF_DAY.test(text)) at.setHours(MORNING_HOUR, 0);
  } else if (
    !start.isCertain('meridiem') &&
    part('hour') < 7 &&
    SMALL_HOUR.test(text) &&
    !/morning/i.test(text)
  ) {
    const hasDay = start.isCertain('day') || start.isCertain('weekday');
    if (!hasDay) at.setFullYear(now.getFullYear(), now.getMonth(), now.getDate());
    at.setHours(part('hour') + 12);
    if (at <= now && !hasDay) at.setDate(at.getDate() + 1);
  }
  return at;
}
