import { z } from 'zod';
import { idSchema, nameSchema, referenceSchema } from './fields.ts';
import { LIMITS } from './limits.ts';

export const channelSchema = z.object({
  id: idSchema,
  name: z.string().describe('Empty for a direct message'),
  kind: z.enum(['public', 'private', 'direct']),
  topic: z.string(),
  purpose: z.string().optional().describe('What it is for, which changes less than its topic'),
  archived: z.boolean(),
  creator: idSchema.optional().describe('May rename and archive it, as admins may'),
  members: z
    .array(idSchema)
    .optional()
    .describe('Absent for a public channel: it has every member'),
  guests: z.array(idSchema).optional().describe('The guests who can read it, if there are any'),
  sites: z.array(z.string()).optional().describe('The names of the sites that hold it, if any do'),
});
export type Channel = z.infer<typeof channelSchema>;

export const createChannelSchema = z.object({
  name: nameSchema,
  private: z.boolean().optional(),
  topic: z.string().max(LIMITS.topicChars).optional(),
  members: z.array(referenceSchema).optional().describe('For a private channel'),
});
export type CreateChannel = z.infer<typeof createChannelSchema>;

export const updateChannelSchema = createChannelSchema
  .pick({ name: true, topic: true })
  .extend({
    purpose: z.string().max(LIMITS.topicChars),
    archived: z.boolean(),
    private: z
      .boolean()
      .describe('Cannot be changed: a value other than the present one is refused'),
  })
  .partial();
export type UpdateChannel = z.infer<typeof updateChannelSchema>;

export const openDirectSchema = z.object({
  users: z.array(referenceSchema).min(1).max(LIMITS.directMessageUsers),
});

export const channelResponseSchema = z.object({ channel: channelSchema });

export const channelsResponseSchema = z.object({ channels: z.array(channelSchema) });
