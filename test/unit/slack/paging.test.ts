import { expect, test } from 'vitest';
import { among, pageOf } from '../../../server/slack/methods/paging.ts';

test('a page converts an item only when it is read, and its cursor leads to the rest', () => {
  const converted: string[] = [];
  const consonant = ({ id }) => (converted.push(id), 'aeiou'.includes(id) ? undefined : id);
  const page = (cursor?: string) =>
    pageOf('letters', among([...'abcdefi']), { limit: 2, cursor }, consonant);

  const first = page();
  expect([first.letters.next().value, converted]).toEqual(['b', ['a', 'b']]);
  expect([...first.letters]).toEqual(['c']);
  const second = page(first.response_metadata().next_cursor);
  expect([[...second.letters], second.response_metadata()]).toEqual([
    ['d', 'f'],
    { next_cursor: '' },
  ]);
});
