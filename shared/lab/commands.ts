import { z } from 'zod';
import { textSchema } from '../protocol/messages.ts';
import { LAB_LIMITS } from './limits.ts';

/** A lab's replicas are named A, B, C and so on. */
export const replicaNameSchema = z.string().regex(/^[A-Z]$/, 'must be one capital letter');

const replica = replicaNameSchema;
const clockShiftMs = z.number().min(-LAB_LIMITS.clockOffsetMs).max(LAB_LIMITS.clockOffsetMs);

/** As in the API, each makes the answer to a post wait. */
const postOptionsSchema = z.object({
  commitWait: z.boolean().optional(),
  copies: z.int().min(1).max(LAB_LIMITS.replicas).optional(),
});
export type PostOptions = z.infer<typeof postOptionsSchema>;

/** What the page may ask of the lab. */
export const commandSchema = z.discriminatedUnion('type', [
  postOptionsSchema.extend({ type: z.literal('post'), replica, text: textSchema }),
  z.object({
    type: z.literal('link'),
    from: replica,
    to: replica,
    both: z.boolean().optional(),
    cut: z.boolean().optional(),
    delayMs: z.int().min(0).max(LAB_LIMITS.delayMs).optional(),
  }),
  z.object({ type: z.literal('isolate'), replica }),
  z.object({ type: z.literal('heal') }),
  z.object({ type: z.enum(['stop', 'start', 'restart']), replica }),
  z.object({ type: z.literal('add') }),
  z.object({ type: z.literal('clock-offset'), replica, offsetMs: clockShiftMs }),
  z.object({ type: z.literal('clock-step'), replica, byMs: clockShiftMs }),
  z.object({
    type: z.literal('clock-rate'),
    replica,
    rate: z.number().min(0).max(LAB_LIMITS.clockRate),
  }),
  z.object({ type: z.literal('skew-correction'), on: z.boolean() }),
  z.object({
    type: z.literal('scenario'),
    name: z.string(),
    waits: z.boolean().optional().describe('Someone is there to go on, so it may wait for them'),
  }),
  z.object({ type: z.enum(['play', 'pause', 'back', 'next']) }),
  z.object({ type: z.literal('seek'), position: z.int().nonnegative() }),
  z.object({ type: z.literal('reset') }),
]);
export type Command = z.infer<typeof commandSchema>;
