import { beforeEach, expect, test } from 'vitest';
import { Roster } from '../../server/api/stream/presence.ts';

let nowMs: number;
let roster: Roster;
const online = (serial: number, ...users: string[]) => ({ type: 'online', serial, users }) as const;

beforeEach(() => {
  nowMs = 0;
  roster = new Roster({ wallMs: () => 0, monotonicMs: () => nowMs });
});

test('a user is online until their last stream closes, and only changes are news', () => {
  expect(roster.tick()).toBeUndefined();
  roster.countStream('ann', 1);
  expect(roster.tick()).toEqual(online(1, 'ann'));
  roster.countStream('ann', 1);
  roster.countStream('ann', -1);
  expect(roster.tick()).toBeUndefined();
  roster.countStream('ann', -1);
  expect(roster.tick()).toEqual(online(2));
  nowMs += 60_000;
  expect(roster.tick()).toBeUndefined();
});

test('a list that arrives late does not replace a newer one', () => {
  roster.hear('b', online(2, 'bob'));
  roster.hear('b', online(1, 'bob', 'cleo'));
  expect(roster.users()).toEqual(['bob']);
});

test('a replica that falls silent is forgotten, while our own list is repeated', () => {
  roster.countStream('ann', 1);
  roster.hear('b', online(1, 'ann', 'bob'));
  roster.tick();
  nowMs += 19_000;
  expect(roster.tick()).toEqual(online(2, 'ann'));
  expect(roster.users()).toEqual(['ann', 'bob']);
  nowMs += 1000;
  roster.tick();
  expect(roster.users()).toEqual(['ann']);
});
