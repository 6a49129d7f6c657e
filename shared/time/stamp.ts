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

export function formatStamp({ ms, counter }: HybridTime, origin: Origin): Stamp {
  return (
    ms.toString(RADIX).padStart(MS_LENGTH, '0') +
    counter.toString(RADIX).padStart(COUNTER_LENGTH, '0') +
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
