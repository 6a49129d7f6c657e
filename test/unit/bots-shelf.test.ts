import { expect, test } from 'vitest';
import { Shelf } from '../../server/chat/bots/board.ts';

test("a bot that floods the shelf loses its own oldest notes, and no other bot's", () => {
  const shelf = new Shelf<string>(100);
  shelf.set('form', 'open', 'quiet');
  for (let index = 0; index < 50; index++) shelf.set(`${index}`, 'x'.repeat(8), 'noisy');
  expect(shelf.get('form')).toBe('open');
  expect([shelf.get('40'), shelf.get('41')]).toEqual([undefined, 'x'.repeat(8)]);
});
