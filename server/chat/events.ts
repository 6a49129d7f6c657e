import { z } from 'zod';
import { type LogEvent, stampSchema, vectorEntriesSchema } from '../../shared/protocol/event.ts';
import { cardSchema, channelSchema, credentialSchema } from '../../shared/protocol/resources.ts';

export const LAST_EXPIRY_MS = Date.UTC(9999, 11, 31);

const id = z.string();
const flag = z.literal(true).optional();

/** `via` is the replica's name. Only the first event of each origin carries it. */
const anyBody = z.object({ via: z.string().optional() });

/** All that a delete erases. A post or an edit with no `text` has been erased. */
const contentSchema = z.object({
  text: z.string().optional(),
  cards: z.array(cardSchema).optional(),
  displayName: z.string().optional(),
  slack: z.unknown().optional(),
  mentions: z.array(id).optional(),
  mentionsAll: flag,
});
export type StoredContent = z.infer<typeof contentSchema>;

const erasableBody = anyBody.extend(contentSchema.shape);

/**
 * The storage and wire format of chat. Bodies stay in logs for ever and reach older versions, so
 * a kind may gain optional fields, and any other change needs a new kind.
 */
export const BODY_SCHEMAS = {
  post: erasableBody.extend({
    channel: id,
    author: id,
    key: z.string().optional(),
    replyTo: stampSchema.optional(),
    /** Its replica did not have `replyTo`, so it may be delivered first. */
    loose: flag,
  }),
  edit: erasableBody.extend({ post: stampSchema }),
  delete: anyBody.extend({ post: stampSchema, by: id.optional() }),
  react: anyBody.extend({ post: stampSchema, user: id, emoji: z.string(), on: z.boolean() }),
  read: anyBody.extend({
    user: id,
    channel: id,
    heads: vectorEntriesSchema,
    /** The user's earlier markers, whose pasts `heads` includes. */
    replaces: z.array(stampSchema),
  }),

  'user.create': anyBody.extend({
    user: id,
    name: z.string(),
    bot: flag,
    admin: flag,
    passwordHash: z.string().optional(),
  }),
  'user.update': anyBody.extend({
    user: id,
    admin: z.boolean().optional(),
    deactivated: z.boolean().optional(),
    by: id.optional(),
  }),
  'user.password': anyBody.extend({
    user: id,
    passwordHash: z.string(),
    /** The one session that outlives the old password. */
    keeps: id.optional(),
    by: id.optional(),
  }),

  'credential.issue': anyBody.extend({
    credential: id,
    kind: credentialSchema.shape.kind,
    hash: z.string(),
    user: id.optional(),
    channel: id.optional(),
    admin: flag,
    expiresAt: z.int().min(0).max(LAST_EXPIRY_MS).optional(),
    /** For a session: the event that set the password with which it was opened. */
    password: stampSchema.optional(),
    by: id.optional(),
  }),
  'credential.revoke': anyBody.extend({ credential: id, by: id.optional() }),

  'channel.create': anyBody.extend({
    channel: id,
    kind: channelSchema.shape.kind,
    name: z.string().optional(),
    topic: z.string().optional(),
    members: z.array(id).optional(),
    by: id.optional(),
  }),
  'channel.update': anyBody.extend({
    channel: id,
    name: z.string().optional(),
    topic: z.string().optional(),
    archived: z.boolean().optional(),
    by: id.optional(),
  }),
  'member.add': anyBody.extend({
    channel: id,
    user: id,
    /** How many removals of this member its replica had. Any other removal outweighs it. */
    removals: z.int().min(0),
    by: id.optional(),
  }),
  'member.remove': anyBody.extend({ channel: id, user: id, by: id.optional() }),
};

export type Kind = keyof typeof BODY_SCHEMAS;
export type Body<K extends Kind> = z.infer<(typeof BODY_SCHEMAS)[K]>;

/** A log event whose kind and body this version understands. */
export type ChatEvent<K extends Kind = Kind> = {
  [Each in K]: Omit<LogEvent, 'kind' | 'body'> & { kind: Each; body: Body<Each> };
}[K];

function parseBody(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** What is not understood has no effect on state: a delivered event is never refused. */
export function decode(event: LogEvent | undefined): ChatEvent | undefined {
  if (!event || !Object.hasOwn(BODY_SCHEMAS, event.kind)) return undefined;
  const { stamp, seq, deps, sentAt, kind } = event;
  const body = BODY_SCHEMAS[kind as Kind].safeParse(parseBody(event.body)).data;
  return body && ({ stamp, seq, deps, sentAt, kind, body } as ChatEvent);
}

export function decodeAs<K extends Kind>(
  kind: K,
  event: LogEvent | undefined,
): ChatEvent<K> | undefined {
  return event?.kind === kind ? (decode(event) as ChatEvent<K> | undefined) : undefined;
}

export function isErased({ body }: ChatEvent<'post' | 'edit'>): boolean {
  return body.text === undefined;
}

export function hasText(event: ChatEvent | undefined): event is ChatEvent<'post' | 'edit'> {
  return (event?.kind === 'post' || event?.kind === 'edit') && !isErased(event);
}

/**
 * Lists what stays, not what goes: a field from a later version may hold text too. It adds nothing,
 * because a row that grew could split its page, and leave stray copies of its neighbours' text.
 */
export function erasedBody({ kind, body }: ChatEvent<'post' | 'edit'>): string {
  if (kind === 'edit') return JSON.stringify({ post: body.post, via: body.via });
  const { channel, author, key, replyTo, loose, via } = body;
  return JSON.stringify({ channel, author, key, replyTo, loose, via });
}
