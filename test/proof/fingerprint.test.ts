import { LRUCache } from 'lru-cache';
import { expect, test } from 'vitest';
import { fingerprint } from './fingerprint.ts';

const printOf = (value) => fingerprint(value, () => false);

/** Each makes one of two values, which a replica could tell apart. */
const PAIRS = {
  'a deep field': (is) => ({ a: [{ b: is ? 1 : 2 }] }),
  'a number and its text': (is) => [is ? 1 : '1'],
  'where one text ends': (is) => (is ? ['ab', 'c'] : ['a', 'bc']),
  'the order of a set': (is) => new Set(is ? [1, 2] : [2, 1]),
  'a value in a map': (is) => new Map([['a', is]]),
  'a key in a cache': (is) => new LRUCache({ max: 2 }).set(is ? 'a' : 'b', 1),
  'one object and two that are equal': (is, one = {}) => [one, is ? one : {}],
  'a member of a weak set': (is, key = {}) => [new WeakSet(is ? [key] : []), key],
  'a value in a weak map': (is, key = {}) => [new WeakMap([[key, new Set([is])]]), key],
  'a weak set in a weak map': (is, first = {}, key = {}) => [
    first,
    key,
    new WeakMap([[key, new WeakSet(is ? [first] : [])]]),
  ],
};

test.each(Object.entries(PAIRS))('a fingerprint shows %s', (_, make) => {
  expect(printOf(make(true))).toBe(printOf(make(true)));
  expect(printOf(make(true))).not.toBe(printOf(make(false)));
});
