import { z } from 'zod';
import { stampSchema, vectorEntriesSchema } from '../../../shared/protocol/event.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { anyBody, type EventOf } from '../core/events.ts';

export const ATTENTION_BODIES = {
  read: anyBody.extend({
    user: idSchema,
    channel: idSchema,
    heads: vectorEntriesSchema,
    /** The user's earlier markers, whose pasts `heads` includes. */
    replaces: z.array(stampSchema),
  }),
};

type Kind = keyof typeof ATTENTION_BODIES;
export type AttentionEvent<K extends Kind = Kind> = EventOf<typeof ATTENTION_BODIES, K>;
