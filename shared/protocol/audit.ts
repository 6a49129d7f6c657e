import { z } from 'zod';
import { stampSchema } from './event.ts';
import { idSchema, limitSchema, referenceSchema, timeSchema } from './fields.ts';

export const auditTopicSchema = z.enum([
  'access',
  'channels',
  'bots',
  'sites',
  'retention',
  'settings',
]);
export type AuditTopic = z.infer<typeof auditTopicSchema>;

export const auditEntrySchema = z.object({
  id: stampSchema,
  at: timeSchema.describe('By the clock of its replica'),
  action: z.string().describe('Such as `user.deactivate`'),
  topic: auditTopicSchema,
  by: idSchema.optional().describe('Absent for the operator'),
  replica: z.object({ id: z.string(), name: z.string().optional() }),
  text: z.string().describe('What `by` did, in plain text, with the names of today'),
  void: z.literal(true).optional().describe('What it gave or set has no effect'),
});
export type AuditEntry = z.infer<typeof auditEntrySchema>;

const momentSchema = z.union(
  [z.iso.datetime({ offset: true }), z.iso.date()],
  'must be an ISO time or date',
);

export const auditFilterSchema = z
  .object({
    topic: auditTopicSchema,
    person: referenceSchema.describe('Only what this user did, or what was done to them'),
    since: momentSchema,
    until: momentSchema.describe('A date lasts through that day in UTC'),
  })
  .partial();
export type AuditFilter = z.infer<typeof auditFilterSchema>;

export const auditQuerySchema = auditFilterSchema.extend({
  limit: limitSchema,
  before: stampSchema.optional().describe('Give the newest entries before this ID'),
});
export type AuditQuery = z.infer<typeof auditQuerySchema>;

export const auditPageSchema = z.object({
  entries: z.array(auditEntrySchema).describe('Newest first'),
  hasMore: z.boolean(),
});
export type AuditPage = z.infer<typeof auditPageSchema>;
