import { z } from 'zod';
import { idSchema, referenceSchema } from './fields.ts';
import { fileSchema } from './files.ts';
import { LIMITS } from './limits.ts';

/** With its colons it must fit in a reaction. */
const NAME_CHARS = LIMITS.emojiChars - 2;

export const emojiNameSchema = z
  .string()
  .overwrite((name) => name.normalize('NFKC').trim().replace(/^:|:$/g, '').toLowerCase())
  .max(NAME_CHARS, `must be at most ${NAME_CHARS} characters`)
  .regex(
    /^[_+'-]*[a-z0-9][a-z0-9_+'-]*$/,
    'must have a letter or digit, and only a to z, 0 to 9, "_", "-", "+" and apostrophes',
  )
  .describe('With its colons or without');

export const customEmojiSchema = z.object({
  name: z.string().describe('Written `:name:` in a text, a reaction or a status'),
  file: fileSchema,
  by: idSchema.optional().describe('Who added it. Not on the stream, or if you may not know them'),
});
export type CustomEmoji = z.infer<typeof customEmojiSchema>;

export const addEmojiSchema = z.object({
  file: referenceSchema.describe('The ID of a picture that you have uploaded'),
});

export const emojiResponseSchema = z.object({ emoji: customEmojiSchema });
export const emojiListSchema = z.object({ emoji: z.array(customEmojiSchema).describe('By name') });
