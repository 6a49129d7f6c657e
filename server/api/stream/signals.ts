import { z } from 'zod';
import { stampSchema } from '../../../shared/protocol/event.ts';

/** What replicas tell each other of presence. Signals may be lost, repeated and reordered. */
export const signalSchema = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('typing'),
    channel: z.string(),
    user: z.string(),
    thread: stampSchema.optional(),
  }),
  /** Everyone with a stream on the sender. It replaces the sender's lists with a lower `serial`. */
  z.object({ type: z.literal('online'), serial: z.int(), users: z.array(z.string()) }),
]);
export type Signal = z.infer<typeof signalSchema>;

export const PRESENCE = { name: '', schema: signalSchema };
