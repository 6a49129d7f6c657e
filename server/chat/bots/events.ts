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
};

export type BotEvent = EventOf<typeof BOT_BODIES>;
