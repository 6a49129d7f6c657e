import { DAY_MS } from '../../../shared/time/durations.ts';

const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' });
const DAY = new Intl.DateTimeFormat(undefined, { weekday: 'long', month: 'long', day: 'numeric' });
const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: 'long' });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });
const LIST = new Intl.ListFormat('en');

export const formatTime = (iso: string): string => TIME.format(new Date(iso));
export const formatMoment = (iso: string): string => MOMENT.format(new Date(iso));
export const formatList = (items: readonly string[]): string => LIST.format(items);

export function isSameDay(a: string | number, b: string | number): boolean {
  return new Date(a).setHours(0, 0, 0, 0) === new Date(b).setHours(0, 0, 0, 0);
}

export function formatDay(iso: string, nowMs: number): string {
  if (isSameDay(iso, nowMs)) return 'Today';
  if (isSameDay(iso, new Date(nowMs).setHours(12) - DAY_MS)) return 'Yesterday';
  const date = new Date(iso);
  return (date.getFullYear() === new Date(nowMs).getFullYear() ? DAY : DATE).format(date);
}

export function excerpt(text: string, chars = 140): string {
  const letters = [...text.slice(0, 4 * chars).replace(/\s+/g, ' ')];
  return letters.slice(0, chars).join('') + (letters.length > chars ? '…' : '');
}

/** Errors from the API are written to follow a colon. */
export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? '' : '.');
}
