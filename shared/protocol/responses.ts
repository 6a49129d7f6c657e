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
export type EmptyResponse = z.infer<typeof emptyResponseSchema>;

export const healthResponseSchema = z.object({ ok: z.literal(true) });
export type HealthResponse = z.infer<typeof healthResponseSchema>;

const secretSchema = z.string().describe('Shown only this once');

export const sessionResponseSchema = z.object({ token: secretSchema, user: userSchema });
export type SessionResponse = z.infer<typeof sessionResponseSchema>;

export const meResponseSchema = z.object({ user: userSchema, replica: replicaInfoSchema });
export type MeResponse = z.infer<typeof meResponseSchema>;

export const userResponseSchema = z.object({ user: userSchema });
export type UserResponse = z.infer<typeof userResponseSchema>;

export const usersResponseSchema = z.object({ users: z.array(userSchema) });
export type UsersResponse = z.infer<typeof usersResponseSchema>;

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
export type CredentialResponse = z.infer<typeof credentialResponseSchema>;

export const credentialsResponseSchema = z.object({ credentials: z.array(credentialSchema) });
export type CredentialsResponse = z.infer<typeof credentialsResponseSchema>;

export const channelResponseSchema = z.object({ channel: channelSchema });
export type ChannelResponse = z.infer<typeof channelResponseSchema>;

export const channelsResponseSchema = z.object({ channels: z.array(channelSchema) });
export type ChannelsResponse = z.infer<typeof channelsResponseSchema>;

export const markReadResponseSchema = z.object({ unread: unreadSchema });
export type MarkReadResponse = z.infer<typeof markReadResponseSchema>;

export const unreadResponseSchema = z.object({
  unread: z.array(unreadSchema).describe('Only the channels that have unread messages'),
});
export type UnreadResponse = z.infer<typeof unreadResponseSchema>;

export const messageResponseSchema = z.object({ message: messageSchema });
export type MessageResponse = z.infer<typeof messageResponseSchema>;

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
export type DetailsResponse = z.infer<typeof detailsResponseSchema>;

export const relationResponseSchema = z.object({ relation: relationSchema });
export type RelationResponse = z.infer<typeof relationResponseSchema>;

export const relationsResponseSchema = z.object({
  relations: z.array(relationSchema).describe('Each ID against the next'),
});
export type RelationsResponse = z.infer<typeof relationsResponseSchema>;

export const searchResponseSchema = z.object({
  messages: z.array(messageSchema).describe('Newest first'),
});
export type SearchResponse = z.infer<typeof searchResponseSchema>;
