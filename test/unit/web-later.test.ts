import { afterEach, expect, test, vi } from 'vitest';
import { readWish } from '../../web/chat/later/plain-words.ts';
import { toField, usualTimes } from '../../web/chat/later/times.ts';

afterEach(() => vi.unstubAllEnvs());

// The evenings before London's clocks go forward, and back.
const [SPRING, AUTUMN] = ['2027-03-27T22:30Z', '2027-10-30T22:30Z'];
const iso = (time: string) => new Date(time).toISOString();

test.each([
  [SPRING, 'me to call Ann tomorrow at 9', 'call Ann', '2027-03-28T08:00Z'],
  [AUTUMN, 'me to call Ann tomorrow at 9', 'call Ann', '2027-10-31T09:00Z'],
  [SPRING, 'me in 3 hours to stir', 'stir', '2027-03-28T01:30Z'],
  [AUTUMN, 'me in 3 hours to stir', 'stir', '2027-10-31T01:30Z'],
  [SPRING, 'bins in 2 days at 9am', 'bins', '2027-03-29T08:00Z'],
  [AUTUMN, 'bins in 2 days at 9am', 'bins', '2027-11-01T09:00Z'],
  [SPRING, 'me about the rent on Monday', 'the rent', '2027-03-29T08:00Z'],
  [
    SPRING,
    'me tomorrow to book a table for Friday',
    'book a table for Friday',
    '2027-03-28T08:00Z',
  ],
  [SPRING, 'me to leave at 5', 'leave', '2027-03-28T16:00Z'],
  [SPRING, 'me to fish at 05:30', 'fish', '2027-03-28T04:30Z'],
  [SPRING, 'me to dial in 9am EST', 'dial in', '2027-03-28T14:00Z'],
  [SPRING, 'me to pay on 3/4', 'pay', '2027-04-03T08:00Z'],
  [SPRING, 'me to breathe', 'breathe', undefined],
])('at %s, "/remind %s" is about "%s" at %s', (now, line, about, at) => {
  vi.stubEnv('TZ', 'Europe/London');
  const wish = readWish(line, new Date(now), true);
  expect([wish.about, wish.read?.at.toISOString()]).toEqual([about, at && iso(at)]);
});

test.each([
  ['Europe/London', '2027-03-28T00:30Z', ['2027-03-28T01:30Z', '2027-03-29T08:00Z']],
  ['Europe/London', SPRING, ['2027-03-27T23:30Z', '2027-03-28T08:00Z', '2027-03-29T08:00Z']],
  [
    'America/New_York',
    '2027-11-06T16:00Z',
    ['2027-11-06T17:00Z', '2027-11-07T14:00Z', '2027-11-08T14:00Z'],
  ],
])('in %s at %s, an hour is 60 minutes and the morning is at 9', (zone, now, expected) => {
  vi.stubEnv('TZ', zone);
  const times = usualTimes(new Date(now)).map(({ at }) => at);
  expect(times.map((at) => at.toISOString())).toEqual(expected.map(iso));
  expect(toField(times[1])).toMatch(/T09:00$/);
});
