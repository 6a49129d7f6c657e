import { z } from 'zod';
import { stampSchema } from './event.ts';
import { limitSchema, referenceSchema } from './fields.ts';
import { LIMITS } from './limits.ts';
import { messageSchema } from './messages.ts';

const momentSchema = z.union([z.iso.datetime({ offset: true }), z.iso.date()], {
  error: 'must be an ISO time with its zone, such as 2030-01-31T09:00:00Z, or a day in UTC',
});

export const searchQuerySchema = z
  .object({
    q: z.string().max(LIMITS.searchChars).optional().describe('Needed unless there is a filter'),
    prefix: z.stringbool().optional().describe('Each term may be the start of a word'),
    phrases: z.stringbool().optional().describe('Words in double quotes must follow each other'),
    channel: referenceSchema.optional(),
    from: referenceSchema.optional().describe('The author'),
    since: momentSchema.optional().describe('Sent at or after this'),
    until: momentSchema.optional().describe('Sent before this'),
    has: z.enum(['file', 'link']).optional(),
    page: stampSchema.optional().describe('The `next` of the last answer'),
    limit: limitSchema,
  })
  .refine(
    ({ q, channel, from, since, until, has }) =>
      [q, channel, from, since, until, has].some(Boolean),
    { path: ['q'], error: 'is missing, and there is no filter' },
  );
export type SearchQuery = z.infer<typeof searchQuerySchema>;

export const searchResponseSchema = z.object({
  messages: z.array(messageSchema).describe('Newest first'),
  next: z.string().optional().describe('The `page` of older matches, if there are any'),
});
export type SearchResponse = z.infer<typeof searchResponseSchema>;
