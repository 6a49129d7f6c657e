import { z } from 'zod';
import { userSchema } from './accounts.ts';
import { agentStoppedSchema, ANSWER_FRAMES } from './answers.ts';
import { alertSchema } from './attention.ts';
import { BOT_CLIENT_FRAMES, BOT_SERVER_FRAMES } from './bots.ts';
import { channelSchema } from './channels.ts';
import { customEmojiSchema } from './emoji.ts';
import { stampSchema } from './event.ts';
import { referenceSchema, timeSchema } from './fields.ts';
import { attachmentsSchema } from './files.ts';
import { captionSchema, keySchema, messageSchema, requireTextOrFiles } from './messages.ts';
import { replicaInfoSchema } from './status.ts';
import { workspaceSchema } from './workspace.ts';

/** Every message in a stream event is whole, as it stood at that point of the stream. */
const aboutMessage = {
  message: messageSchema,
  root: messageSchema.optional().describe("The thread's first message, if its count changed"),
};
const aboutReaction = { message: messageSchema, emoji: z.string(), user: z.string() };
const aboutPin = { message: messageSchema, user: z.string().optional() };

export const streamEventSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('message.posted'), ...aboutMessage }),
  z.object({ kind: z.literal('message.edited'), ...aboutMessage }),
  z.object({ kind: z.literal('message.deleted'), ...aboutMessage }),
  /** Two posts with one key have met. `alias` is the ID that no longer stands in history. */
  z.object({ kind: z.literal('message.merged'), ...aboutMessage, alias: stampSchema }),
  z.object({ kind: z.literal('reaction.added'), ...aboutReaction }),
  z.object({ kind: z.literal('reaction.removed'), ...aboutReaction }),
  z.object({ kind: z.literal('pin.added'), ...aboutPin }),
  z.object({ kind: z.literal('pin.removed'), ...aboutPin }),
  z.object({ kind: z.literal('preview.updated'), message: messageSchema }),
  /** Without `emoji`, it has been removed. */
  z.object({
    kind: z.literal('emoji.updated'),
    name: z.string(),
    emoji: customEmojiSchema.optional(),
  }),
  /** A channel was made, changed, or opened to the reader. */
  z.object({ kind: z.literal('channel.updated'), channel: channelSchema }),
  /** The reader is no longer a member. */
  z.object({ kind: z.literal('channel.left'), channel: z.string() }),
  /** The reader's own marker moved, perhaps on another device. */
  z.object({ kind: z.literal('channel.read'), channel: z.string() }),
  /** These three tell readers of their own choices, which may have been made on another device. */
  z.object({ kind: z.literal('preferences.updated'), channel: z.string().optional() }),
  z.object({ kind: z.literal('follow.updated'), channel: z.string(), thread: stampSchema }),
  z.object({ kind: z.literal('saved.updated'), id: stampSchema, saved: z.boolean() }),
  /** The reader's own. A reminder has `at` while it is still to come. */
  z.object({ kind: z.literal('scheduled.updated'), id: z.string() }),
  z.object({
    kind: z.literal('reminder.updated'),
    channel: z.string(),
    id: stampSchema,
    at: timeSchema.optional(),
  }),
  z.object({ kind: z.literal('groups.updated') }),
  agentStoppedSchema,
  z.object({ kind: z.literal('user.updated'), user: userSchema }),
  z.object({ kind: z.literal('workspace.updated'), workspace: workspaceSchema }),
]);
export type StreamEvent = z.infer<typeof streamEventSchema>;

export const clientFrameSchema = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('hello'),
    token: z.string().trim(),
    since: z.string().optional(),
    channels: z.array(referenceSchema).optional(),
    /** Asks for the `typing`, `online` and `replica` frames too. */
    presence: z.boolean().optional(),
    /** Asks for `alert` frames too. */
    alerts: z.boolean().optional(),
    /** Asks for the `parts` and `agents` frames too. */
    answers: z.boolean().optional(),
    /** Asks for a bot's commands, presses and forms, in place of events. */
    interactions: z.boolean().optional(),
    /** Asks whether `request` frames are served. */
    requests: z.boolean().optional(),
  }),
  /** One of `STREAM_ROUTES`. The sender chooses its number. */
  z.object({
    type: z.literal('request'),
    request: z.int(),
    method: z.string(),
    path: z.string(),
    body: z.unknown().optional(),
    after: z.string().optional(),
  }),
  z
    .object({
      type: z.literal('post'),
      key: keySchema,
      channel: referenceSchema,
      text: captionSchema,
      files: attachmentsSchema.optional(),
      replyTo: stampSchema.optional(),
      after: z.string().optional(),
    })
    .superRefine(requireTextOrFiles),
  z.object({ type: z.literal('typing'), channel: referenceSchema, thread: stampSchema.optional() }),
  /** The person is at this page, and needs no push. It lapses unless it is repeated. */
  z.object({ type: z.literal('active'), on: z.boolean() }),
  /** Browsers cannot send WebSocket pings, and need some way to notice a dead connection. */
  z.object({ type: z.literal('ping'), after: z.string().optional() }),
  ...BOT_CLIENT_FRAMES,
]);
export type ClientFrame = z.infer<typeof clientFrameSchema>;

export const serverFrameSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('ready'), cursor: z.string(), requests: z.literal(true).optional() }),
  /** It has either `body` and `cursor`, or `error`. */
  z.object({
    type: z.literal('response'),
    request: z.int(),
    body: z.looseObject({}).optional(),
    cursor: z.string().optional(),
    error: z
      .object({ code: z.string(), message: z.string(), retryAfterMs: z.number().optional() })
      .optional(),
  }),
  z.object({ type: z.literal('events'), events: z.array(streamEventSchema), cursor: z.string() }),
  z.object({
    type: z.literal('acks'),
    acks: z.array(z.object({ key: z.string(), id: stampSchema })),
    cursor: z.string(),
  }),
  z.object({
    type: z.literal('error'),
    code: z.string(),
    message: z.string(),
    key: z.string().optional(),
    retryAfterMs: z.number().optional(),
  }),
  /** `behind`: this stream has not yet been sent all that the ping's `after` covers. */
  z.object({ type: z.literal('pong'), behind: z.literal(true).optional() }),
  z.object({
    type: z.literal('typing'),
    channel: z.string(),
    user: z.string(),
    thread: stampSchema.optional(),
  }),
  alertSchema.extend({ type: z.literal('alert') }),
  z.object({ type: z.literal('online'), users: z.array(z.string()) }),
  z.object({ type: z.literal('replica'), replica: replicaInfoSchema }),
  ...BOT_SERVER_FRAMES,
  ...ANSWER_FRAMES,
]);
export type ServerFrame = z.infer<typeof serverFrameSchema>;
