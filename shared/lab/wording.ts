import { DURATION_UNITS, largestUnitIn } from '../wording.ts';
import type { OrderName } from './orders.ts';
import type { NamedVector, StoryView, TracedMessage } from './snapshot.ts';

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

export const UNIT_MS: ReadonlyMap<string, number> = new Map(
  DURATION_UNITS.map(({ symbol, unitMs }) => [symbol, unitMs]),
);

/** Short enough for an axis or a label, and never finer than 1 ms. The sign is dropped. */
export function formatSpan(ms: number, decimals = 1): string {
  const size = Math.abs(ms);
  const { symbol, unitMs } = largestUnitIn(size);
  return `${Number((size / unitMs).toFixed(symbol === 'ms' ? 0 : decimals))} ${symbol}`;
}

/** The last event of each origin that a vector counts. */
export function labelsOf(vector: NamedVector): string {
  return Object.entries(vector)
    .map(([origin, seq]) => labelOf({ origin, seq }))
    .join(', ');
}

export function formatByteCount(bytes: number): string {
  return `${bytes.toLocaleString('en-US')} bytes`;
}

export function formatOffset(ms: number, decimals = 1): string {
  return `${ms < 0 ? '−' : '+'}${formatSpan(ms, decimals)}`;
}
