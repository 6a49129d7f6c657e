import { z } from 'zod';
import { referenceSchema, timeSchema } from './fields.ts';
import { LIMITS } from './limits.ts';

export const retentionDaysSchema = z
  .int()
  .min(0)
  .max(LIMITS.retentionDays)
  .describe('How long messages are kept. 0 keeps everything');

export const channelRetentionSchema = z.object({
  days: retentionDaysSchema,
  inherited: z.boolean().describe("It has no setting of its own, and follows the workspace's"),
});
export type ChannelRetention = z.infer<typeof channelRetentionSchema>;

export const setRetentionSchema = z.object({ days: retentionDaysSchema });

export const retentionResponseSchema = z.object({ retention: channelRetentionSchema });

export const retentionQuerySchema = z.object({
  days: z
    .string()
    .regex(/^\d+$/, 'must be a whole number')
    .transform(Number)
    .pipe(retentionDaysSchema),
  channel: referenceSchema.optional().describe('Without it, all that have no setting of their own'),
});

export const retentionPreviewSchema = z.object({
  messages: z.int().describe('How many would be erased at once'),
  before: timeSchema.optional().describe("They were written before this, by the replica's clock"),
});
export type RetentionPreview = z.infer<typeof retentionPreviewSchema>;
