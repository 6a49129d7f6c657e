import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compareTimes, HybridClock } from '../../../shared/time/hybrid-clock.ts';
import { formatStamp, MAX_COUNTER } from '../../../shared/time/stamp.ts';

const ORIGIN = 'a'.repeat(16);
const seeded = { seed: 2014, numRuns: 300 };

// Narrow ranges, so that ties and full counters are common.
const ms = fc.integer({ min: 1, max: 20 });
const counter = fc.oneof(fc.nat(3), fc.integer({ min: MAX_COUNTER - 2, max: MAX_COUNTER }));
const time = fc.record({ ms, counter });

describe('the hybrid clock', () => {
  test('ticks above everything it has issued or observed, and not below physical time', () => {
    const steps = fc.array(fc.tuple(fc.option(time), ms), { minLength: 1, maxLength: 40 });
    fc.assert(
      fc.property(steps, (steps) => {
        const clock = new HybridClock();
        let highest = '';
        for (const [heard, physicalMs] of steps) {
          if (heard) {
            clock.observe(heard);
            highest = [highest, formatStamp(heard, ORIGIN)].sort()[1];
          }
          const next = clock.tick(physicalMs);
          expect(formatStamp(next, ORIGIN) > highest).toBe(true);
          expect(next.ms).toBeGreaterThanOrEqual(physicalMs);
          expect(next.counter).toBeLessThanOrEqual(MAX_COUNTER);
          highest = formatStamp(next, ORIGIN);
        }
      }),
      seeded,
    );
  });

  test("observing and then ticking is the paper's receive rule", () => {
    const roomy = fc.record({ ms, counter: fc.nat(5) });
    fc.assert(
      fc.property(roomy, roomy, ms, (own, heard, physicalMs) => {
        const clock = new HybridClock();
        clock.observe(own);
        clock.observe(heard);
        const greatestMs = Math.max(own.ms, heard.ms, physicalMs);
        const tied = [own, heard].filter(({ ms }) => ms === greatestMs);
        expect(clock.tick(physicalMs)).toEqual({
          ms: greatestMs,
          counter: Math.max(-1, ...tied.map(({ counter }) => counter)) + 1,
        });
      }),
      seeded,
    );
  });

  test('ends in the same state whatever the order and repetition of what it observes', () => {
    fc.assert(
      fc.property(fc.array(time, { minLength: 1 }), (times) => {
        const clock = new HybridClock();
        for (const heard of [...times, ...times.toReversed()]) clock.observe(heard);
        expect(clock.last).toEqual(times.toSorted(compareTimes).at(-1));
      }),
      seeded,
    );
  });

  test('carries a full counter into the milliseconds', () => {
    const clock = new HybridClock();
    const times = Array.from({ length: MAX_COUNTER + 3 }, () => clock.tick(7));
    expect(times.slice(-3)).toEqual([
      { ms: 7, counter: MAX_COUNTER },
      { ms: 8, counter: 0 },
      { ms: 8, counter: 1 },
    ]);
  });
});
