import { z } from 'zod';
import { stampSchema } from '../../../shared/protocol/event.ts';
import { anyBody, type EventOf } from '../core/events.ts';

export const RETENTION_BODIES = {
  /** Its replica had had `follows` for as long as `totalMs` exceeds the total of that mark. */
  'retention.mark': anyBody.extend({ follows: stampSchema.optional(), totalMs: z.int().min(0) }),
};

export type MarkEvent = EventOf<typeof RETENTION_BODIES>;
