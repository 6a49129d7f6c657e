import { z } from 'zod';
import {
  channelSchema,
  credentialSchema,
  messageDetailsSchema,
  messageSchema,
  relationSchema,
  unreadSchema,
  userSchema,
} from './resources.ts';
import { replicaInfoSchema } from './stream.ts';

/** On every `/v1` success: a cursor that covers all that the answer shows. */
export const CURSOR_HEADER = 'Causeway-Cursor';
/** On any request: cursors, comma-separated, whose past the replica must have before it answers. */
export const AFTER_HEADER = 'Causeway-After';

/** A success with nothing to say. */
export const emptyResponseSchema = z.object({});

export const healthResponseSchema = z.object({ ok: z.literal(true) });

const secretSchema = z.string().describe('Shown only this once');

export const sessionResponseSchema = z.object({ token: secretSchema, user: userSchema });
export type SessionResponse = z.infer<typeof sessionResponseSchema>;

export const meResponseSchema = z.object({ user: userSchema, replica: replicaInfoSchema });
export type MeResponse = z.infer<typeof meResponseSchema>;

export const userResponseSchema = z.object({ user: userSchema });

export const usersResponseSchema = z.object({ users: z.array(userSchema) });

/** An invite or a webhook: a secret, and the address that carries it. */
export const linkResponseSchema = z.object({
  credential: credentialSchema,
  secret: secretSchema,
  url: z.string(),
});
export type LinkResponse = z.infer<typeof linkResponseSchema>;

export const botResponseSchema = z.object({
  user: userSchema,
  credential: credentialSchema,
  token: secretSchema,
});
export type BotResponse = z.infer<typeof botResponseSchema>;

export const credentialResponseSchema = z.object({ credential: credentialSchema });

export const credentialsResponseSchema = z.object({ credentials: z.array(credentialSchema) });

export const channelResponseSchema = z.object({ channel: channelSchema });

export const channelsResponseSchema = z.object({ channels: z.array(channelSchema) });

export const markReadResponseSchema = z.object({ unread: unreadSchema });

export const unreadResponseSchema = z.object({
  unread: z.array(unreadSchema).describe('Only the channels that have unread messages'),
});

export const messageResponseSchema = z.object({ message: messageSchema });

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

export const searchResponseSchema = z.object({
  messages: z.array(messageSchema).describe('Newest first'),
});
