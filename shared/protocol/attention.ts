import { z } from 'zod';
import { stampSchema } from './event.ts';
import { idSchema } from './fields.ts';
import { LIMITS } from './limits.ts';

export const unreadSchema = z.object({
  channel: idSchema,
  count: z.int(),
  mentions: z.int(),
  first: stampSchema.optional().describe('The unread message that stands highest in history'),
  late: z
    .array(z.object({ id: stampSchema, thread: stampSchema.optional() }))
    .optional()
    .describe(
      `The unread messages that stand above a read one: the first ${LIMITS.lateMessages}, if any`,
    ),
  firstAfterLate: stampSchema
    .optional()
    .describe('With `late`, where the unread messages at the end of the channel begin, if any'),
});
export type Unread = z.infer<typeof unreadSchema>;

export const markReadSchema = z.object({
  cursor: z.string().optional().describe('What was read. Without it, all that the replica has'),
});

export const markReadResponseSchema = z.object({ unread: unreadSchema });

export const unreadResponseSchema = z.object({
  unread: z.array(unreadSchema).describe('Only the channels that have unread messages'),
});
