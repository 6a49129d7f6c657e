import { expect, test } from 'vitest';
import { StorePace } from '../../server/replication/store-pace.ts';

test.each([
  { events: 500, tookMs: 10, next: 1000 },
  { events: 500, tookMs: 0, next: 2000 },
  { events: 2000, tookMs: 40, next: 1000 },
  { events: 2000, tookMs: 900, next: 500 },
])('after $events events in $tookMs ms, a page may have $next', ({ events, tookMs, next }) => {
  const pace = new StorePace();
  pace.measured(events, tookMs);
  expect(pace.events).toBe(next);
});

test('a small commit between pages does not slow a catch-up', () => {
  const pace = new StorePace();
  pace.measured(1500, 20);
  pace.measured(1, 5);
  expect(pace.events).toBe(1500);
});
