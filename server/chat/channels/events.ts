import { z } from 'zod';
import { channelSchema } from '../../../shared/protocol/channels.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { proofSchema } from '../accounts/events.ts';
import { anyBody, type EventOf } from '../core/events.ts';

export const CHANNEL_BODIES = {
  'channel.create': anyBody.extend({
    channel: idSchema,
    kind: channelSchema.shape.kind,
    name: z.string().optional(),
    topic: z.string().optional(),
    members: z.array(idSchema).optional(),
    by: idSchema.optional(),
  }),
  /** Made at a site. A released replica would let it take another's name, and so ignores it whole. */
  'site.channel': anyBody.extend({
    channel: idSchema,
    site: idSchema,
    /** With the event's origin, it gives the ID. */
    nonce: z.string(),
    kind: z.enum(['public', 'private']),
    name: z.string(),
    topic: z.string().optional(),
    members: z.array(idSchema).optional(),
    by: idSchema.optional(),
  }),
  'channel.update': anyBody.extend({
    channel: idSchema,
    name: z.string().optional(),
    topic: z.string().optional(),
    purpose: z.string().optional(),
    archived: z.boolean().optional(),
    by: idSchema.optional(),
  }),
  'member.add': anyBody.extend({
    channel: idSchema,
    user: idSchema,
    /** How many removals of this member its replica had. Any other removal outweighs it. */
    removals: z.int().min(0),
    by: idSchema.optional(),
    proof: proofSchema,
  }),
  'member.remove': anyBody.extend({ channel: idSchema, user: idSchema, by: idSchema.optional() }),
};

type Kind = keyof typeof CHANNEL_BODIES;
export type ChannelEvent<K extends Kind = Kind> = EventOf<typeof CHANNEL_BODIES, K>;
