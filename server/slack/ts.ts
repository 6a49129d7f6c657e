import {
  MAX_COUNTER,
  ORIGIN_LENGTH,
  STAMP_ALPHABET,
  formatStamp,
  originOf,
  timeOf,
  type Stamp,
} from '../../shared/time/stamp.ts';

/**
 * A `ts` is a stamp in digits: seconds, a dot, then milliseconds (3), counter (5) and origin (25).
 * Slack's six decimals could not be unique across replicas that do not coordinate.
 * An instant is a `ts` without its dot, as one integer.
 */
export type Instant = bigint;

const RADIX = STAMP_ALPHABET.length;
const SECONDS_DIGITS = 10;
const FRACTION_DIGITS = 33;
const PER_COUNT = 10n ** 25n;
const PER_MS = 10n ** 30n;
const LAST_ORIGIN = BigInt(RADIX) ** BigInt(ORIGIN_LENGTH) - 1n;
const LAST_MS = BigInt(timeOf('z'.repeat(ORIGIN_LENGTH)).ms);
/** More than a `ts` loses by being cut to six decimals, or by passing through a double. */
const MICROSECOND = PER_MS / 1000n;

export function instantOf(stamp: Stamp): Instant {
  const { ms, counter } = timeOf(stamp);
  const origin = [...originOf(stamp)].reduce(
    (value, digit) => value * BigInt(RADIX) + BigInt(parseInt(digit, RADIX)),
    0n,
  );
  return BigInt(ms) * PER_MS + BigInt(counter) * PER_COUNT + origin;
}

export function tsOf(stamp: Stamp): string {
  const digits = String(instantOf(stamp)).padStart(SECONDS_DIGITS + FRACTION_DIGITS, '0');
  return `${digits.slice(0, -FRACTION_DIGITS)}.${digits.slice(-FRACTION_DIGITS)}`;
}

/** Takes any number of decimals, or none: bots pass clock readings, and numbers drop zeros. */
export function parseTs(ts: string): Instant | undefined {
  const [, seconds, fraction = ''] = /^(\d{1,20})(?:\.(\d*))?$/.exec(ts.trim()) ?? [];
  if (seconds === undefined) return undefined;
  return BigInt(seconds + fraction.slice(0, FRACTION_DIGITS).padEnd(FRACTION_DIGITS, '0'));
}

/** The stamp that a whole, unrounded `ts` spells. */
export function exactStamp(ts: string): Stamp | undefined {
  const instant = parseTs(ts);
  if (instant === undefined) return undefined;
  const stamp = floorStamp(instant);
  return tsOf(stamp) === ts.trim() ? stamp : undefined;
}

/** The highest stamp that is not later than the instant. */
function floorStamp(instant: Instant): Stamp {
  const min = (a: bigint, b: bigint): bigint => (a < b ? a : b);
  const ms = min(instant / PER_MS, LAST_MS);
  const withinMs = instant - ms * PER_MS;
  const counter = min(withinMs / PER_COUNT, BigInt(MAX_COUNTER));
  const origin = min(withinMs - counter * PER_COUNT, LAST_ORIGIN);
  return formatStamp(
    { ms: Number(ms), counter: Number(counter) },
    origin.toString(RADIX).padStart(ORIGIN_LENGTH, '0'),
  );
}

/** Text that sorts above the stamps up to and including the instant, and below all later ones. */
export function boundAbove(instant: Instant): string {
  return instant < 0n ? '' : `${floorStamp(instant)}~`;
}

/** Text that sorts above the stamps before the instant, and below all the rest. */
export function boundBelow(instant: Instant): string {
  return boundAbove(instant - 1n);
}

/** The bounds of every stamp that a rounded `ts` may have come from. */
export function boundsAround(instant: Instant): { after: string; before: string } {
  return { after: boundAbove(instant - MICROSECOND), before: boundBelow(instant + MICROSECOND) };
}
