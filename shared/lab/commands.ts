import { z } from 'zod';
import { textSchema } from '../protocol/messages.ts';
import { LAB_LIMITS } from './limits.ts';

/** A lab's replicas are named A, B, C and so on. */
export const replicaNameSchema = z.string().regex(/^[A-Z]$/, 'must be one capital letter');

const replica = replicaNameSchema;
const clockShiftMs = z.number().min(-LAB_LIMITS.clockOffsetMs).max(LAB_LIMITS.clockOffsetMs);

/** What the page may ask of the lab. */
export const commandSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('post'), replica, text: textSchema }),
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
  z.object({ type: z.literal('scenario'), name: z.string() }),
  z.object({ type: z.literal('next') }),
  z.object({ type: z.literal('reset') }),
]);
export type Command = z.infer<typeof commandSchema>;
