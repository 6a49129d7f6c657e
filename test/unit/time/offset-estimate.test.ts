import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_DRIFT, OffsetEstimate } from '../../../shared/time/offset-estimate.ts';

function exchange(sentMs: number, offsetMs: number, thereMs: number, backMs = thereMs) {
  const peerMs = sentMs + thereMs + offsetMs;
  return {
    sentMs,
    peerReceivedMs: peerMs,
    peerSentMs: peerMs + 100,
    receivedMs: sentMs + thereMs + 100 + backMs,
  };
}

describe('an offset estimate', () => {
  test('is absent until a round trip is complete', () => {
    expect(new OffsetEstimate().at(0)).toBeUndefined();
  });

  test('leaves out the time that the peer held its reply', () => {
    const estimate = new OffsetEstimate();
    estimate.add(exchange(0, 5000, 30, 10));
    expect(estimate.at(140)).toEqual({
      offsetMs: 5010,
      roundTripMs: 40,
      errorMs: expect.closeTo(20.056, 3),
    });
  });

  test('believes the quickest of the last eight round trips', () => {
    const estimate = new OffsetEstimate();
    estimate.add(exchange(0, 5000, 2));
    for (let i = 1; i < 8; i++) estimate.add(exchange(i * 1000, 5000, 300, 20));
    expect(estimate.at(8000)).toMatchObject({ offsetMs: 5000, roundTripMs: 4 });
    estimate.add(exchange(8000, 5000, 300, 20));
    expect(estimate.at(9000)).toMatchObject({ offsetMs: 5140, roundTripMs: 320 });
  });

  test('discards quicker round trips from before a step', () => {
    const estimate = new OffsetEstimate();
    estimate.add(exchange(0, 5000, 1));
    estimate.add(exchange(1000, -60_000, 50));
    expect(estimate.at(2000)).toMatchObject({ offsetMs: -60_000, roundTripMs: 100 });
  });

  test('bounds the true offset, for any delays and any drift within the limit', () => {
    const delays = fc.array(fc.tuple(fc.nat(400), fc.nat(400)), { minLength: 1, maxLength: 20 });
    const drift = fc.double({ min: -2 * MAX_DRIFT, max: 2 * MAX_DRIFT, noNaN: true });
    fc.assert(
      fc.property(delays, drift, fc.nat(600_000), (delays, drift, silenceMs) => {
        const peerMs = (ms: number) => 1e6 + ms * (1 + drift);
        const estimate = new OffsetEstimate();
        let nowMs = 0;
        for (const [thereMs, backMs] of delays) {
          estimate.add({
            sentMs: nowMs,
            peerReceivedMs: peerMs(nowMs + thereMs),
            peerSentMs: peerMs(nowMs + thereMs + 500),
            receivedMs: (nowMs += thereMs + 500 + backMs),
          });
        }
        nowMs += silenceMs;
        const { offsetMs, errorMs } = estimate.at(nowMs)!;
        expect(Math.abs(offsetMs - (peerMs(nowMs) - nowMs))).toBeLessThanOrEqual(errorMs + 1e-6);
      }),
      { seed: 1989, numRuns: 500 },
    );
  });
});
