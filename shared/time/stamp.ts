/**
 * A stamp is 28 characters of base 36: milliseconds (9), counter (3), origin (16).
 * Every part has a fixed width, so text order is the total order of events.
 */
export type Stamp = string;

/** One run of one replica: the replica's ID (6), then a part drawn at that start (10). */
export type Origin = string;

/** A stamp without its origin: the state of a hybrid logical clock. */
export interface HybridTime {
  readonly ms: number;
  readonly counter: number;
}

export const STAMP_ALPHABET = '0123456789abcdefghijklmnopqrstuvwxyz';
export const REPLICA_ID_LENGTH = 6;
export const ORIGIN_LENGTH = 16;

const RADIX = STAMP_ALPHABET.length;
const MS_LENGTH = 9;
const COUNTER_LENGTH = 3;
const TIME_LENGTH = MS_LENGTH + COUNTER_LENGTH;

export const STAMP_LENGTH = TIME_LENGTH + ORIGIN_LENGTH;
export const MAX_COUNTER = RADIX ** COUNTER_LENGTH - 1;

/** V8 writes small integers in base 36 several times faster than large ones. */
const LOW_MS_LENGTH = 5;
const LOW_MS_RANGE = RADIX ** LOW_MS_LENGTH;

const digits = (value: number, length: number): string =>
  value.toString(RADIX).padStart(length, '0');

export function formatStamp({ ms, counter }: HybridTime, origin: Origin): Stamp {
  const high = Math.floor(ms / LOW_MS_RANGE);
  return (
    digits(high, MS_LENGTH - LOW_MS_LENGTH) +
    digits((ms - high * LOW_MS_RANGE) | 0, LOW_MS_LENGTH) +
    digits(counter, COUNTER_LENGTH) +
    origin
  );
}

export function timeOf(stamp: Stamp): HybridTime {
  return {
    ms: parseInt(stamp.slice(0, MS_LENGTH), RADIX),
    counter: parseInt(stamp.slice(MS_LENGTH, TIME_LENGTH), RADIX),
  };
}

export function originOf(stamp: Stamp): Origin {
  return stamp.slice(TIME_LENGTH);
}

export function replicaOf(origin: Origin): string {
  return origin.slice(0, REPLICA_ID_LENGTH);
}

export function compareStamps(a: Stamp, b: Stamp): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
