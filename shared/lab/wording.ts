import type { OrderName } from './orders.ts';
import type { StoryView, TracedMessage } from './snapshot.ts';

export const ORDER_TITLES: Readonly<Record<OrderName, string>> = {
  arrival: 'Arrival',
  wall: 'Wall clock',
  lamport: 'Lamport',
  causeway: 'Causeway',
};

export const STORY_STATES: Readonly<Record<StoryView['state'], string>> = {
  running: 'Running…',
  passed: 'Every promise was kept',
  failed: 'A check failed',
  interrupted: 'You took over the controls',
};

/** "B2" is the second event of origin B. */
export function labelOf({ origin, seq }: Pick<TracedMessage, 'origin' | 'seq'>): string {
  return `${origin}${seq}`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

const UNITS = [
  ['yr', 365.25 * 24 * 3600 * 1000],
  ['d', 24 * 3600 * 1000],
  ['h', 3600 * 1000],
  ['min', 60 * 1000],
  ['s', 1000],
  ['ms', 1],
] as const;
export const UNIT_MS: ReadonlyMap<string, number> = new Map(UNITS);

/** In the largest unit that fits, to one decimal place. The sign is dropped. */
export function formatSpan(ms: number): string {
  const size = Math.abs(ms);
  const [unit, unitMs] = UNITS.find(([, unitMs]) => size >= unitMs * 0.9995) ?? ['ms', 1];
  return `${Number((size / unitMs).toFixed(unit === 'ms' ? 0 : 1))} ${unit}`;
}

export function formatOffset(ms: number): string {
  return `${ms < 0 ? '−' : '+'}${formatSpan(ms)}`;
}
