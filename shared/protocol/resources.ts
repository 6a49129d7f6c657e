import { z } from 'zod';
import { originSchema, stampSchema, vectorEntriesSchema } from './event.ts';
import { LIMITS } from './limits.ts';

const timeSchema = z.iso.datetime();

/** IDs are a capital for the type (U, C, G, D, K) and 12 of 0-9 and A-Z, as Slack's bots expect. */
const idSchema = z.string();

export const userRefSchema = z.object({ id: idSchema, name: z.string() });
export type UserRef = z.infer<typeof userRefSchema>;

export const userSchema = userRefSchema.extend({
  bot: z.boolean(),
  admin: z.boolean(),
  deactivated: z.boolean(),
});
export type User = z.infer<typeof userSchema>;

export const channelSchema = z.object({
  id: idSchema,
  name: z.string().describe('Empty for a direct message'),
  kind: z.enum(['public', 'private', 'direct']),
  topic: z.string(),
  archived: z.boolean(),
  creator: idSchema.optional().describe('May rename and archive it, as admins may'),
  members: z.array(idSchema).optional().describe('Absent for a public channel: it has everyone'),
});
export type Channel = z.infer<typeof channelSchema>;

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
  footer: z.string().optional(),
});
export type Card = z.infer<typeof cardSchema>;

export const reactionSchema = z.object({
  emoji: z.string(),
  count: z.int(),
  users: z.array(idSchema),
});
export type Reaction = z.infer<typeof reactionSchema>;

export const messageSchema = z.object({
  id: stampSchema.describe('The stamp: sorting IDs as text gives the order of history'),
  channel: idSchema,
  author: userRefSchema,
  text: z.string().describe('Markdown, as it was sent'),
  sentAt: timeSchema,
  key: z.string().optional().describe("The author's idempotency key"),
  replyTo: stampSchema.optional(),
  thread: stampSchema.optional().describe('The first message of the thread that this reply is in'),
  replyCount: z.int().optional(),
  editedAt: timeSchema.optional(),
  deleted: z.literal(true).optional(),
  reactions: z.array(reactionSchema).optional(),
  mentions: z.array(idSchema).optional().describe('The users that the text names with @'),
  mentionsAll: z.literal(true).optional().describe('The text has @channel, @here or @everyone'),
  cards: z.array(cardSchema).optional().describe('A richer layout of all that `text` says'),
  displayName: z.string().optional().describe('The name that a bot asked to be shown beside'),
});
export type Message = z.infer<typeof messageSchema>;

export const relationSchema = z.enum(['before', 'after', 'concurrent', 'same']);

export const messageDetailsSchema = z.object({
  stamp: stampSchema,
  replica: z.object({ id: z.string(), name: z.string().optional() }).describe('Who wrote it'),
  origin: originSchema,
  seq: z.int(),
  deps: vectorEntriesSchema,
  followed: messageSchema.optional().describe('The latest message here that its replica had'),
  copies: z.int().describe('At least this many replicas have it on disk'),
});
export type MessageDetails = z.infer<typeof messageDetailsSchema>;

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

/** What is known of a secret that can be revoked. The secret itself is shown once, when made. */
export const credentialSchema = z.object({
  id: idSchema,
  kind: z.enum(['session', 'bot', 'webhook', 'invite']),
  user: idSchema.optional().describe('Whom it acts as'),
  channel: idSchema.optional().describe('Where a webhook posts'),
  admin: z.boolean().optional().describe('Whether an invite makes an admin'),
  createdAt: timeSchema,
  expiresAt: timeSchema.optional(),
  revoked: z.boolean(),
});
export type Credential = z.infer<typeof credentialSchema>;
