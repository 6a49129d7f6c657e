import { z } from 'zod';
import { type LogEvent, stampSchema } from '../../../shared/protocol/event.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { cardSchema, streamedSchema } from '../../../shared/protocol/messages.ts';
import { anyBody, decode, decodeAs, type EventOf, flagSchema } from '../core/events.ts';
import { storedFileSchema } from '../files/events.ts';

/** All that a delete erases. A post or an edit with no `text` has been erased. */
const contentSchema = z.object({
  text: z.string().optional(),
  cards: z.array(cardSchema).optional(),
  displayName: z.string().optional(),
  /** The name of the author's agent, if that wrote this version or an earlier one. */
  agent: z.string().optional(),
  /** In a post, it begins a streamed answer. Any edit ends that, and this says how. */
  streamed: streamedSchema.optional(),
  slack: z.unknown().optional(),
  mentions: z.array(idSchema).optional(),
  mentionsAll: flagSchema,
  mentionedGroups: z.array(z.object({ id: idSchema, name: z.string() })).optional(),
  mentionedChannels: z.array(z.object({ id: idSchema, name: z.string() })).optional(),
});
export type StoredContent = z.infer<typeof contentSchema>;

const erasableBody = anyBody.extend(contentSchema.shape);

const postBody = erasableBody.extend({
  channel: idSchema,
  author: idSchema,
  key: z.string().optional(),
  replyTo: stampSchema.optional(),
  /** A reply that is also shown in the channel, until it is deleted. */
  broadcast: flagSchema,
  /** Its replica did not have `replyTo`, so it may be delivered first. */
  loose: flagSchema,
  /** No edit changes them. A delete erases them. */
  files: z.array(storedFileSchema).optional(),
});

export const MESSAGE_BODIES = {
  post: z.compile(postBody),
  edit: erasableBody.extend({ post: stampSchema }),
  delete: anyBody.extend({ post: stampSchema, by: idSchema.optional() }),
  react: anyBody.extend({ post: stampSchema, user: idSchema, emoji: z.string(), on: z.boolean() }),
  /** Deletes messages for their age, and leaves nothing in their place. */
  expire: anyBody.extend({ posts: z.array(stampSchema) }),
  pin: anyBody.extend({ post: stampSchema, on: z.boolean(), by: idSchema.optional() }),
};

type Kind = keyof typeof MESSAGE_BODIES;
export type MessageEvent<K extends Kind = Kind> = EventOf<typeof MESSAGE_BODIES, K>;

export function decodeMessageEvent(event: LogEvent | undefined): MessageEvent | undefined {
  return decode(MESSAGE_BODIES, event);
}

export function decodePost(event: LogEvent | undefined): MessageEvent<'post'> | undefined {
  return decodeAs(MESSAGE_BODIES, 'post', event);
}

/** A site's keys are stored so. Otherwise its post could pass for the twin of one that is withheld. */
export const boundKey = (channel: string, key: string): string => `${channel}\x1f${key}`;

export function keyAsGiven(channel: string, stored: string): string {
  const start = boundKey(channel, '');
  return stored.startsWith(start) ? stored.slice(start.length) : stored;
}

export function isErased({ body }: MessageEvent<'post' | 'edit'>): boolean {
  return body.text === undefined;
}

/**
 * Lists what stays, not what goes: a field from a later version may hold text too. It adds nothing,
 * because a row that grew could split its page, and leave stray copies of its neighbours' text.
 */
export function erasedBody({ kind, body }: MessageEvent<'post' | 'edit'>): string {
  if (kind === 'edit') return JSON.stringify({ post: body.post, via: body.via });
  const { channel, author, key, replyTo, loose, via } = body;
  return JSON.stringify({ channel, author, key, replyTo, loose, via });
}
