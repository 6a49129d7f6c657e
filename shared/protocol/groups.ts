import { z } from 'zod';
import { idSchema, nameSchema, referenceSchema } from './fields.ts';
import { LIMITS } from './limits.ts';

export const groupSchema = z.object({
  id: idSchema,
  name: z.string().describe('`@name` mentions its members'),
  members: z.array(idSchema).describe('Those whom the reader may know of'),
  createdBy: idSchema.optional(),
});
export type Group = z.infer<typeof groupSchema>;

const peopleSchema = z.array(referenceSchema).max(LIMITS.groupMembers).describe('IDs or names');

export const createGroupSchema = z.object({ name: nameSchema, members: peopleSchema.optional() });
export type CreateGroup = z.infer<typeof createGroupSchema>;

export const updateGroupSchema = z.object({
  name: nameSchema.optional(),
  members: peopleSchema.optional().describe('Takes the place of all members'),
  add: peopleSchema.optional(),
  remove: peopleSchema.optional(),
});
export type UpdateGroup = z.infer<typeof updateGroupSchema>;

export const groupResponseSchema = z.object({ group: groupSchema });
export const groupsResponseSchema = z.object({ groups: z.array(groupSchema) });
