import { z } from 'zod';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { proofSchema } from '../accounts/events.ts';
import { anyBody, type EventOf, flagSchema } from '../core/events.ts';

export const BOT_BODIES = {
  'bot.update': anyBody.extend({
    user: idSchema,
    /** Only those that change, so that commands which are added concurrently all stand. */
    commands: z
      .array(
        z.object({ command: z.string(), description: z.string().optional(), removed: flagSchema }),
      )
      .optional(),
    events: z.union([z.literal('all'), z.array(z.string())]).optional(),
    by: idSchema.optional(),
    proof: proofSchema,
  }),
  /** Of concurrent ones, the later URL stands, and so does the later secret. */
  'bot.endpoint': anyBody.extend({
    user: idSchema,
    /** Empty for none. */
    url: z.string().optional(),
    /** It had none before, so its events begin here. */
    begins: flagSchema,
    /** Set where it could not be called, so it has yet to answer a challenge. */
    unverified: flagSchema,
    /** Its signing secret is derived from this event's stamp and the workspace key, from now on. */
    newSecret: flagSchema,
    by: idSchema.optional(),
    proof: proofSchema,
  }),
};

export type BotEvent = EventOf<typeof BOT_BODIES>;
