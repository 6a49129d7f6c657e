import { z } from 'zod';
import { userRefSchema } from './accounts.ts';
import { controlSchema, controlsSchema } from './controls.ts';
import { originSchema, stampSchema, vectorEntriesSchema } from './event.ts';
import { idSchema, limitSchema, timeSchema } from './fields.ts';
import { attachmentsSchema, fileSchema } from './files.ts';
import { LIMITS } from './limits.ts';

/** A part of a rich message, such as an alert. Every text in it is Markdown. */
export const cardSchema = z.object({
  color: z
    .string()
    .regex(/^#[0-9a-f]{6}$/)
    .optional(),
  title: z.string().optional(),
  text: z.string().optional(),
  fields: z
    .array(z.object({ title: z.string(), value: z.string(), short: z.boolean() }))
    .optional(),
  links: z.array(z.object({ label: z.string(), url: z.string() })).optional(),
  controls: z.array(controlSchema).optional().describe('Plain text, unlike the rest'),
  footer: z.string().optional(),
});
export type Card = z.infer<typeof cardSchema>;

export const reactionSchema = z.object({
  emoji: z.string(),
  count: z.int(),
  users: z.array(idSchema),
});
export type Reaction = z.infer<typeof reactionSchema>;

/** What the page at a link says of itself, as plain text. */
export const previewSchema = z.object({
  url: z.string().describe('The link, as it is in the text'),
  title: z.string(),
  description: z.string().optional(),
  image: fileSchema.optional().describe("A small copy of the page's picture, kept by the replicas"),
});
export type Preview = z.infer<typeof previewSchema>;

/** Something that an agent does on the way to its answer. It is plain text. */
export const stepSchema = z.object({
  id: z.string().min(1).max(LIMITS.keyChars),
  title: z.string().max(LIMITS.topicChars),
  status: z.enum(['pending', 'in_progress', 'complete', 'error']),
  details: z.string().max(LIMITS.stepChars).optional(),
});
export type Step = z.infer<typeof stepSchema>;

export const streamedSchema = z.object({
  state: z
    .enum(['streaming', 'done', 'stopped', 'cut'])
    .describe('It is `cut` if its bot fell silent, and `stopped` if someone pressed stop'),
  by: idSchema.optional().describe('Who stopped it'),
  title: z.string().optional(),
  steps: z.array(stepSchema).optional(),
});
export type Streamed = z.infer<typeof streamedSchema>;

export const messageSchema = z.object({
  id: stampSchema.describe('The stamp: sorting IDs as text gives the order of history'),
  channel: idSchema,
  author: userRefSchema,
  text: z.string().describe('Markdown, as it was sent'),
  sentAt: timeSchema,
  key: z.string().optional().describe("The author's idempotency key"),
  replyTo: stampSchema.optional(),
  thread: stampSchema.optional().describe('The first message of the thread that this reply is in'),
  broadcast: z.literal(true).optional().describe('A reply that is also shown in its channel'),
  replyCount: z.int().optional(),
  repliers: z.array(idSchema).optional().describe('Up to three who replied lately, latest first'),
  lastReplyAt: timeSchema.optional(),
  pinned: z.object({ at: timeSchema, by: idSchema.optional() }).optional(),
  editedAt: timeSchema.optional(),
  deleted: z.literal(true).optional(),
  expired: z
    .literal(true)
    .optional()
    .describe('Deleted by retention. It is gone from history, unless it has a `replyCount`'),
  reactions: z.array(reactionSchema).optional(),
  mentions: z.array(idSchema).optional().describe('The users that the text names with @'),
  mentionsAll: z.literal(true).optional().describe('The text has @channel, @here or @everyone'),
  mentionedGroups: z
    .array(z.object({ id: idSchema, name: z.string() }))
    .optional()
    .describe('The groups that the text names with @, each with the name that it had then'),
  files: z.array(fileSchema).optional(),
  mentionedChannels: z
    .array(z.object({ id: idSchema, name: z.string() }))
    .optional()
    .describe('The channels that the text names with #, each with the name that it had then'),
  escaped: z
    .literal(true)
    .optional()
    .describe('In `text` and `cards`, every backslash before a sign is an escape, even in a path'),
  cards: z.array(cardSchema).optional().describe('A richer layout of all that `text` says'),
  previews: z.array(previewSchema).optional().describe('Of its links to the web'),
  displayName: z.string().optional().describe('The name that a bot asked to be shown beside'),
  streamed: streamedSchema.optional().describe('It is, or was, written bit by bit'),
  agent: z.string().optional().describe("The author's own agent wrote it, and has this name"),
});
export type Message = z.infer<typeof messageSchema>;

/** It has left history. */
export const isGone = ({ expired, replyCount }: Message): boolean => !!expired && !replyCount;

export const relationSchema = z.enum(['before', 'after', 'concurrent', 'same']);

export const messageDetailsSchema = z.object({
  stamp: stampSchema,
  replica: z.object({ id: z.string(), name: z.string().optional() }).describe('Who wrote it'),
  origin: originSchema,
  seq: z.int(),
  deps: vectorEntriesSchema,
  followed: messageSchema.optional().describe('The latest message here that its replica had'),
  copies: z.int().describe('At least this many replicas have it on disk'),
  holders: z
    .array(z.object({ id: z.string(), name: z.string() }))
    .optional()
    .describe('The replicas that are known to have it, in reach or not, leaving its files aside'),
});
export type MessageDetails = z.infer<typeof messageDetailsSchema>;

/** People count characters, not UTF-16 code units: an emoji is one. */
const fitsIn = (chars: number, text: string): boolean =>
  text.length <= chars || (text.length <= 2 * chars && [...text].length <= chars);

/** The text of a post, which may be empty if it has files. */
export const captionSchema = z
  .string()
  .refine(
    (text) => fitsIn(LIMITS.textChars, text),
    `must be at most ${LIMITS.textChars} characters`,
  );

export const textSchema = captionSchema.regex(/\S/, 'must not be empty');

export function requireTextOrFiles(
  { text, files }: { text: string; files?: readonly string[] },
  context: z.RefinementCtx,
): void {
  if (files?.length || /\S/.test(text)) return;
  context.addIssue({ code: 'custom', path: ['text'], message: 'must not be empty' });
}

export const keySchema = z.string().min(1).max(LIMITS.keyChars);
export const emojiSchema = z.string().min(1).max(LIMITS.emojiChars);

export const postMessageSchema = z
  .object({
    text: captionSchema.describe('Markdown. It may be empty only with `files`'),
    files: attachmentsSchema.optional(),
    controls: controlsSchema,
    key: keySchema.optional().describe('Posts by one author with one key are one message'),
    replyTo: stampSchema.optional(),
    broadcast: z.boolean().optional().describe('Show this reply in its channel too'),
    copies: z.int().positive().optional().describe('Answer when this many replicas have stored it'),
    commitWait: z.boolean().optional().describe("Answer when every peer's clock has passed it"),
    bestEffort: z.boolean().optional().describe("Post at once if the cursor's past is missing"),
  })
  .superRefine(requireTextOrFiles);
export type PostMessage = z.infer<typeof postMessageSchema>;

export const editMessageSchema = z.object({
  text: captionSchema.describe('It may be empty only if the message has files'),
  controls: controlsSchema,
});

export const pageQuerySchema = z.object({
  limit: limitSchema,
  before: stampSchema.optional().describe('Give the newest messages before this ID'),
  after: stampSchema.optional().describe('Give the oldest messages after this ID'),
});
export type PageQuery = z.infer<typeof pageQuerySchema>;

export const historyQuerySchema = pageQuerySchema.extend({
  replies: z.stringbool().default(true).describe('Whether to include thread replies'),
});
export type HistoryQuery = z.infer<typeof historyQuerySchema>;

export const relationsSchema = z.object({ ids: z.array(stampSchema).max(LIMITS.pageMessages) });

export const messageResponseSchema = z.object({ message: messageSchema });

export const linkedResponseSchema = z.object({ messages: z.array(messageSchema) });

export const removePreviewSchema = z.object({
  url: z.string().optional().describe("One preview's `url`. Without it, all are removed"),
});

export const postResponseSchema = messageResponseSchema.extend({
  copies: z.int().optional().describe('How many replicas have stored it, if `copies` was asked'),
});
export type PostResponse = z.infer<typeof postResponseSchema>;

export const pageResponseSchema = z.object({
  messages: z.array(messageSchema).describe('Oldest first'),
  hasMore: z.boolean().describe('Whether there are more in the direction of paging'),
});
export type PageResponse = z.infer<typeof pageResponseSchema>;

export const threadResponseSchema = pageResponseSchema.extend({ root: messageSchema });
export type ThreadResponse = z.infer<typeof threadResponseSchema>;

export const detailsResponseSchema = z.object({ details: messageDetailsSchema });

export const relationResponseSchema = z.object({ relation: relationSchema });

export const relationsResponseSchema = z.object({
  relations: z.array(relationSchema).describe('Each ID against the next'),
});
