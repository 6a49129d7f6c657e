import { z } from 'zod';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { anyBody, type EventOf } from '../core/events.ts';
import { storedFileSchema } from '../files/events.ts';

export const EMOJI_BODIES = {
  /** Nothing of it is erased, so its file is named after the emoji, and not as it was uploaded. */
  'emoji.add': anyBody.extend({ name: z.string(), user: idSchema, file: storedFileSchema }),
  'emoji.remove': anyBody.extend({ name: z.string(), by: idSchema.optional() }),
};

export type EmojiEvent = EventOf<typeof EMOJI_BODIES>;
