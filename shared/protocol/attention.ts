import { z } from 'zod';
import { stampSchema } from './event.ts';
import { idSchema, limitSchema, referenceSchema } from './fields.ts';
import { LIMITS } from './limits.ts';
import { messageSchema } from './messages.ts';

const placeSchema = z.object({ id: stampSchema, thread: stampSchema.optional() });

export const unreadSchema = z.object({
  channel: idSchema,
  count: z.int(),
  mentions: z.int(),
  first: stampSchema.optional().describe('The unread message that stands highest in history'),
  late: z
    .array(placeSchema)
    .optional()
    .describe(
      `The unread messages that stand above a read one: the first ${LIMITS.lateMessages}, if any`,
    ),
  firstAfterLate: stampSchema
    .optional()
    .describe('With `late`, where the unread messages at the end of the channel begin, if any'),
});
export type Unread = z.infer<typeof unreadSchema>;

/** What an app shows of a channel. Replies that wait in the inbox alone are left out of `count`. */
export const activitySchema = z.object({
  channel: idSchema,
  count: z.int(),
  mentions: z.int(),
  inbox: z.int().describe('Its unread items in the inbox'),
  late: z.array(placeSchema).describe('The unread messages that stand above a read one'),
  next: stampSchema.optional().describe('Where the other unread ones begin'),
  firstNew: stampSchema.optional().describe('The same, outside threads'),
  mark: stampSchema.optional().describe('Changes whenever something here is marked as unread'),
  markedReply: placeSchema.optional().describe('A reply that was marked as unread'),
  newest: stampSchema.describe('The last message of the channel. Any above it is not yet counted'),
  items: z
    .array(placeSchema)
    .optional()
    .describe(`For a channel that was named: its first ${LIMITS.lateMessages} unread inbox items`),
  threads: z
    .array(z.object({ id: stampSchema, first: stampSchema, count: z.int() }))
    .optional()
    .describe('The same, for its threads that have unread replies'),
});
export type Activity = z.infer<typeof activitySchema>;

export const activityQuerySchema = z.object({
  channel: referenceSchema.optional().describe('Only this one, even if it is not on your list'),
});

export const activityResponseSchema = z.object({
  activity: z.array(activitySchema).describe('Only the channels that have anything unread'),
});

export const seenSchema = z.object({
  cursor: z.string().optional().describe('What was read. Without it, all that the replica has'),
});

export const markReadSchema = seenSchema.extend({
  threads: z
    .boolean()
    .optional()
    .describe('With false, replies that are in your inbox stay unread'),
});

export const markSeenSchema = z.object({
  views: z
    .array(
      seenSchema.extend({
        channel: referenceSchema,
        thread: stampSchema.optional(),
        clearsMark: z.boolean().optional().describe('Without this, your own unread mark stands'),
      }),
    )
    .max(LIMITS.seenViews)
    .optional()
    .describe('Channels and threads whose end was on screen. This reads no item of the inbox'),
  messages: z
    .array(
      seenSchema.extend({
        id: stampSchema,
        dismiss: z.boolean().optional().describe('It is read even if you had marked it as unread'),
      }),
    )
    .max(LIMITS.seenMessages)
    .optional()
    .describe('Messages that were on screen. Those that are items of the inbox are read'),
});
export type Seen = z.infer<typeof markSeenSchema>;

export const markReadResponseSchema = z.object({ unread: unreadSchema });

export const unreadResponseSchema = z.object({
  unread: z.array(unreadSchema).describe('Only the channels that have unread messages'),
});

export const inboxReasonSchema = z.enum(['mention', 'reply', 'direct']);
export type InboxReason = z.infer<typeof inboxReasonSchema>;

const reminderFlag = z.literal(true).optional().describe('Your own reminder, given as a mention');

export const inboxItemSchema = z.object({
  reason: inboxReasonSchema.describe('The first that holds of mention, direct and reply'),
  reminder: reminderFlag,
  message: messageSchema,
  unread: z.boolean(),
});
export type InboxItem = z.infer<typeof inboxItemSchema>;

export const savedQuerySchema = z.object({
  limit: limitSchema,
  before: stampSchema.optional().describe('The ID of the last message of the page before'),
});
export type SavedQuery = z.infer<typeof savedQuerySchema>;

export const inboxQuerySchema = savedQuerySchema.extend({
  unread: z.stringbool().optional().describe('With true, only what is unread'),
  thread: stampSchema.optional().describe('Only the replies in the thread of this message'),
});
export type InboxQuery = z.infer<typeof inboxQuerySchema>;

export const inboxResponseSchema = z.object({
  items: z.array(inboxItemSchema).describe('Newest first'),
  hasMore: z.boolean(),
});
export type InboxResponse = z.infer<typeof inboxResponseSchema>;

export const savedResponseSchema = z.object({
  messages: z.array(messageSchema).describe('Newest first'),
  hasMore: z.boolean(),
});
export type SavedResponse = z.infer<typeof savedResponseSchema>;

export const followingResponseSchema = z.object({ following: z.boolean() });

/** A new message that concerns the reader. It is sent once, and never again on resuming. */
export const alertSchema = z.object({
  reason: z.enum([...inboxReasonSchema.options, 'all']),
  reminder: reminderFlag,
  message: messageSchema,
  notify: z.boolean().describe("Whether the reader's preferences ask for a notification"),
});
export type Alert = z.infer<typeof alertSchema>;
