import { z } from 'zod';
import { controlsSchema } from './controls.ts';
import { stampSchema } from './event.ts';
import { idSchema, timeSchema } from './fields.ts';
import { fileSchema } from './files.ts';
import { captionSchema, messageSchema, postMessageSchema, requireTextOrFiles } from './messages.ts';

const atSchema = z.iso
  .datetime({ offset: true, error: 'must be a time with its zone, as 2030-03-31T09:00:00+02:00' })
  .describe('A time to come, with `Z` or an offset');

export const scheduledSchema = z.object({
  id: idSchema,
  channel: idSchema,
  text: z.string(),
  at: timeSchema,
  changedAt: timeSchema,
  key: z.string().optional(),
  replyTo: stampSchema.optional(),
  broadcast: z.literal(true).optional(),
  files: z.array(fileSchema).optional(),
  failure: z
    .object({ code: z.string(), message: z.string() })
    .optional()
    .describe('Why it could not be sent. It waits for a new `at`, or to be cancelled'),
});
export type Scheduled = z.infer<typeof scheduledSchema>;

const { text, files, controls, key, replyTo, broadcast } = postMessageSchema.shape;

export const scheduleSchema = z
  .object({ text: text.default(''), files, controls, key, replyTo, broadcast, at: atSchema })
  .superRefine(requireTextOrFiles);
export type Schedule = z.input<typeof scheduleSchema>;

export const rescheduleSchema = z.object({
  text: captionSchema.optional(),
  controls: controlsSchema,
  at: atSchema.optional(),
});
export type Reschedule = z.infer<typeof rescheduleSchema>;

export const scheduledResponseSchema = z.object({ scheduled: scheduledSchema });
export const scheduledListSchema = z.object({
  scheduled: z.array(scheduledSchema).describe('Soonest first'),
});

export const remindSchema = z.object({ at: atSchema });

export const reminderSchema = z.object({ at: timeSchema, message: messageSchema });
export type Reminder = z.infer<typeof reminderSchema>;

export const reminderResponseSchema = z.object({ reminder: reminderSchema });
export const remindersResponseSchema = z.object({
  reminders: z.array(reminderSchema).describe('Those still to come, soonest first'),
});
