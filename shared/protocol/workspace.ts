import { z } from 'zod';
import { lineSchema } from './fields.ts';
import { LIMITS } from './limits.ts';
import { passkeyPolicySchema } from './passkeys.ts';
import { retentionDaysSchema } from './retention.ts';

export const DEFAULT_WORKSPACE_NAME = 'Causeway';

export const workspaceSchema = z.object({
  name: z.string(),
  retentionDays: retentionDaysSchema,
  passkeys: passkeyPolicySchema.optional(),
});
export type Workspace = z.infer<typeof workspaceSchema>;

export const updateWorkspaceSchema = z.object({
  name: lineSchema(LIMITS.nameChars).min(1).optional(),
  retentionDays: retentionDaysSchema
    .optional()
    .describe('Erases older messages, at once and from then on. 0 keeps everything'),
});
export type UpdateWorkspace = z.infer<typeof updateWorkspaceSchema>;

export const workspaceResponseSchema = z.object({ workspace: workspaceSchema });
