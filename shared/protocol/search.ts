import { z } from 'zod';
import { limitSchema, referenceSchema } from './fields.ts';
import { LIMITS } from './limits.ts';
import { messageSchema } from './messages.ts';

export const searchQuerySchema = z.object({
  q: z.string().min(1).max(LIMITS.searchChars),
  channel: referenceSchema.optional(),
  limit: limitSchema,
});
export type SearchQuery = z.infer<typeof searchQuerySchema>;

export const searchResponseSchema = z.object({
  messages: z.array(messageSchema).describe('Newest first'),
});
