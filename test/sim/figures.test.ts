import { expect, test } from 'vitest';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { measureBroadcast, measureMassFailure, measureOverhead } from './figures.ts';

// These are counts and virtual times: a seed gives the same figures on any machine.

test('25 replicas spread a post quickly, in few frames and about one copy each', async () => {
  const figures = await measureBroadcast(1);
  expect(figures.posts).toBe(1000);
  expect(figures.medianMs).toBeLessThan(400);
  expect(figures.worstMs).toBeLessThan(600);
  expect(figures.framesPerPost).toBeLessThan(40);
  expect(figures.warmCopies).toBeLessThan(1.2);
});

test('60 survivors of 200 replicas converge, with bounded links and addresses', async () => {
  const figures = await measureMassFailure(1);
  expect(figures.events).toBe(60);
  expect(figures.mostLinksBefore).toBeLessThanOrEqual(LIMITS.maxLinks);
  expect(figures.mostLinksAfter).toBeLessThanOrEqual(LIMITS.maxLinks);
  expect(figures.mostAddresses).toBeLessThanOrEqual(LIMITS.spareAddresses + 2 * LIMITS.maxLinks);
});

test('5,000 past origins cost no more for each event and heartbeat than 5', async () => {
  const [few, many] = [await measureOverhead(5), await measureOverhead(5000)];
  expect(many.largestEvent).toBe(few.largestEvent);
  expect(many.bytesPerHeartbeat / few.bytesPerHeartbeat).toBeCloseTo(1, 1);
});
