import { expect, test } from 'vitest';
import { z } from 'zod';
import { describeIssue } from '../../shared/protocol/errors.ts';

test.each([
  [z.string().trim().min(1), '  ', 'must not be empty'],
  [z.string().min(8), 'short', 'must have at least 8 characters'],
  [z.array(z.int()).max(1), [1, 2], 'must have at most 1 item'],
  [z.number().positive(), 0, 'must be over 0'],
  [z.int(), 1.5, 'must be a whole number'],
  [z.string(), undefined, 'is missing'],
  [z.enum(['all', 'none']), 'some', 'must be "all" or "none"'],
  [z.url(), 'bot.example', 'must be a web address'],
  [z.strictObject({}), { nmae: 1 }, 'there is no field "nmae"'],
  [z.union([z.int(), z.boolean()]), 'x', 'is not something that is allowed here'],
  [z.string().regex(/^a/, 'must start with a'), 'b', 'must start with a'],
])('a refusal is not in the validator’s words (%#)', (schema, value, words) => {
  const { error } = z.object({ field: schema }).safeParse({ field: value });
  expect(describeIssue(error!)).toBe(`field: ${words}`);
});
