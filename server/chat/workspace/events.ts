import { z } from 'zod';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { anyBody, type EventOf } from '../core/events.ts';

export const WORKSPACE_BODIES = {
  'workspace.rename': anyBody.extend({ name: z.string(), by: idSchema.optional() }),
};

export type WorkspaceEvent = EventOf<typeof WORKSPACE_BODIES>;
