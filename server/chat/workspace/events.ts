import { z } from 'zod';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { anyBody, type EventOf } from '../core/events.ts';

export const WORKSPACE_BODIES = {
  'workspace.update': anyBody.extend({ name: z.string().optional(), by: idSchema.optional() }),
};

export type WorkspaceEvent = EventOf<typeof WORKSPACE_BODIES>;
