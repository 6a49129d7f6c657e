import { z } from 'zod';
import { lineSchema } from './fields.ts';
import { LIMITS } from './limits.ts';

export const DEFAULT_WORKSPACE_NAME = 'Causeway';

export const workspaceSchema = z.object({ name: z.string() });
export type Workspace = z.infer<typeof workspaceSchema>;

export const updateWorkspaceSchema = z.object({
  name: lineSchema(LIMITS.nameChars).min(1).optional(),
});
export type UpdateWorkspace = z.infer<typeof updateWorkspaceSchema>;

export const workspaceResponseSchema = z.object({ workspace: workspaceSchema });
