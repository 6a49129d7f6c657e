import { z } from 'zod';
import { stampSchema } from './event.ts';
import { idSchema, isTimeZone, referenceSchema } from './fields.ts';
import { LIMITS } from './limits.ts';

export const notifySchema = z
  .enum(['all', 'mentions', 'none'])
  .describe('`mentions` is all that enters the inbox. `none` mutes');
export type Notify = z.infer<typeof notifySchema>;

export const channelPreferencesSchema = z.object({
  channel: idSchema,
  listed: z.boolean().describe('It is on your list. This changes nothing that you may do'),
  starred: z.boolean(),
  notify: notifySchema,
  followsDefault: z.boolean().describe('`notify` is your default, and changes with it'),
});
export type ChannelPreferences = z.infer<typeof channelPreferencesSchema>;

export const updateChannelPreferencesSchema = z.object({
  listed: z.boolean().optional(),
  starred: z.boolean().optional(),
  notify: notifySchema.nullable().optional().describe('null goes back to your default'),
});
export type UpdateChannelPreferences = z.infer<typeof updateChannelPreferencesSchema>;

export const channelPreferencesResponseSchema = z.object({ preferences: channelPreferencesSchema });

const timeOfDaySchema = z
  .string()
  .regex(/^([01]\d|2[0-3]):[0-5]\d$/, 'must be a time such as 22:00');

/** As stored. Which zones exist depends on the runtime, so only a request is checked for that. */
export const quietHoursSchema = z.object({
  from: timeOfDaySchema,
  until: timeOfDaySchema.describe('On the next day, if it is before `from`'),
  timeZone: z.string().max(LIMITS.nameChars).describe('A name such as Europe/Paris, not an offset'),
});
export type QuietHours = z.infer<typeof quietHoursSchema>;

export const preferencesSchema = z.object({
  notify: notifySchema.describe('For every channel that has no choice of its own'),
  quietHours: quietHoursSchema.optional(),
  channels: z.array(channelPreferencesSchema).describe('For each channel that you may read'),
  saved: z.array(stampSchema).describe(`The newest ${LIMITS.pageMessages} saved messages`),
});
export type Preferences = z.infer<typeof preferencesSchema>;

export const updatePreferencesSchema = z.object({
  notify: notifySchema.optional(),
  quietHours: quietHoursSchema
    .refine(({ timeZone }) => isTimeZone(timeZone), {
      path: ['timeZone'],
      message: 'must be a time zone, such as Europe/Paris',
    })
    .refine(({ from, until }) => from !== until, 'must begin and end at different times')
    .nullable()
    .optional()
    .describe('null turns them off'),
});
export type UpdatePreferences = z.infer<typeof updatePreferencesSchema>;

export const preferencesResponseSchema = z.object({ preferences: preferencesSchema });

export const defaultChannelsSchema = z.object({
  channels: z
    .array(referenceSchema)
    .max(LIMITS.defaultChannels)
    .nullable()
    .describe("The public channels on a newcomer's list. null is all of them"),
});
