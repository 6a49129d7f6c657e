import { z } from 'zod';
import { stampSchema, vectorEntriesSchema } from '../../../shared/protocol/event.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { notifySchema, quietHoursSchema } from '../../../shared/protocol/preferences.ts';
import { anyBody, type EventOf, flagSchema } from '../core/events.ts';

const inChannel = anyBody.extend({ user: idSchema, channel: idSchema });

const marker = inChannel.extend({
  heads: vectorEntriesSchema,
  /** The user's earlier markers and unread marks that `heads` includes. */
  replaces: z.array(stampSchema),
});

/** What was seen of a channel that is not wholly read. */
const seenPart = z.object({
  channel: idSchema,
  heads: vectorEntriesSchema.optional(),
  /** `heads` leaves the items of the inbox unread. */
  keepsItems: flagSchema,
  threads: z.record(stampSchema, vectorEntriesSchema).optional(),
  /** Each is read as it stands in this event's past. */
  messages: z.array(stampSchema).optional(),
  /** The unread marks that it takes away. */
  replaces: z.array(stampSchema).optional(),
});
export type SeenPart = z.infer<typeof seenPart>;

/** Concurrent markers add up. Of the other kinds the higher stamp wins, field by field. */
export const ATTENTION_BODIES = {
  /** With `keepsInbox`, which 1.0 does not know, replies in the user's inbox stay unread. */
  read: marker.extend({ keepsInbox: flagSchema }),
  'read.thread': marker.extend({ thread: stampSchema }),
  /** Many markers in one. In the channels of `read`, all of this event's own past is read. */
  seen: anyBody.extend({
    user: idSchema,
    read: z.array(idSchema).optional(),
    parts: z.array(seenPart).optional(),
  }),
  /** From this post on, until a marker has this event in its past. A reply stands for its thread. */
  unread: inChannel.extend({ post: stampSchema, replaces: z.array(stampSchema) }),
  follow: inChannel.extend({ thread: stampSchema, on: z.boolean() }),
  save: anyBody.extend({ user: idSchema, post: stampSchema, on: z.boolean() }),
  /** Without `channel`, the user's defaults. `null` takes a setting back. */
  preferences: anyBody.extend({
    user: idSchema,
    channel: idSchema.optional(),
    listed: z.boolean().optional(),
    starred: z.boolean().optional(),
    notify: notifySchema.nullable().optional(),
    quietHours: quietHoursSchema.nullable().optional(),
  }),
  /** `null` is every public channel. */
  'channels.default': anyBody.extend({
    channels: z.array(idSchema).nullable(),
    by: idSchema.optional(),
  }),
};

type Kind = keyof typeof ATTENTION_BODIES;
export type AttentionEvent<K extends Kind = Kind> = EventOf<typeof ATTENTION_BODIES, K>;

export const isMarker = ({ kind }: { kind: string }): boolean =>
  kind === 'read' || kind === 'read.thread' || kind === 'seen';
