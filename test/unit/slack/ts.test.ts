import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  boundAbove,
  boundBelow,
  boundsAround,
  exactStamp,
  instantOf,
  parseTs,
  tsOf,
} from '../../../server/slack/ts.ts';
import { MAX_COUNTER, formatStamp } from '../../../shared/time/stamp.ts';

const RUNS = { seed: 7, numRuns: 500 };
const stampsAt = (ms: fc.Arbitrary<number>, lastCounter = MAX_COUNTER) =>
  fc
    .tuple(ms, fc.integer({ min: 0, max: lastCounter }), fc.stringMatching(/^[0-9a-z]{16}$/))
    .map(([ms, counter, origin]) => formatStamp({ ms, counter }, origin));
const anyMs = fc.integer({ min: 0, max: 8e12 });
const stamps = stampsAt(fc.oneof(anyMs, fc.constant(1_700_000_000_123)));

test('a ts is seconds, then milliseconds, counter and origin', () => {
  const stamp = formatStamp({ ms: 1_700_000_000_123, counter: 45 }, '000000000000000z');
  expect(tsOf(stamp)).toBe(`1700000000.12300045${'35'.padStart(25, '0')}`);
});

test('a ts spells its stamp, and sorts as text in the same order', () => {
  fc.assert(
    fc.property(stamps, stamps, (a, b) => {
      expect(tsOf(a)).toMatch(/^\d{10}\.\d{33}$/);
      expect(exactStamp(tsOf(a))).toBe(a);
      expect(tsOf(a) < tsOf(b)).toBe(a < b);
    }),
    RUNS,
  );
});

test('bounds split stamps exactly at any instant', () => {
  const offsets = fc.oneof(fc.bigInt(-2n, 2n), fc.bigInt(-(10n ** 31n), 10n ** 31n));
  fc.assert(
    fc.property(stamps, offsets, (stamp, offset) => {
      const instant = instantOf(stamp) + offset;
      expect(stamp < boundAbove(instant)).toBe(offset >= 0n);
      expect(stamp > boundBelow(instant)).toBe(offset <= 0n);
    }),
    RUNS,
  );
});

test('a ts that was cut, rounded or made a float still finds its stamp', () => {
  fc.assert(
    fc.property(stampsAt(fc.integer({ min: 1e12, max: 4e12 }), 70), (stamp) => {
      const ts = tsOf(stamp);
      for (const rounded of [ts.slice(0, 17), String(Number(ts)), Number(ts).toFixed(6)]) {
        const { after, before } = boundsAround(parseTs(rounded)!);
        expect([after < stamp, stamp < before, exactStamp(rounded)]).toEqual([
          true,
          true,
          undefined,
        ]);
      }
    }),
    RUNS,
  );
});

test('a fraction is padded on the right, and anything else is no ts', () => {
  expect(parseTs('1700000000.0001')).toBe(parseTs('1700000000.000100'));
  expect(parseTs('1700000000')).toBe(parseTs('1700000000.0'));
  for (const text of ['', 'now', '-1', '1e9', '1.2.3']) expect(parseTs(text)).toBeUndefined();
  expect(exactStamp(`${'9'.repeat(20)}.${'9'.repeat(33)}`)).toBeUndefined();
});
