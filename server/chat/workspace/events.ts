import { z } from 'zod';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { passkeyPolicySchema } from '../../../shared/protocol/passkeys.ts';
import { proofSchema } from '../accounts/events.ts';
import { anyBody, type EventOf } from '../core/events.ts';

export const WORKSPACE_BODIES = {
  'workspace.rename': anyBody.extend({ name: z.string(), by: idSchema.optional() }),
  /** Its fields are set together, since each makes sense only with the other. */
  'workspace.passkeys': anyBody.extend({
    ...passkeyPolicySchema.shape,
    by: idSchema.optional(),
    proof: proofSchema,
  }),
  'retention.set': anyBody.extend({
    /** Without it, the setting is for every channel that has none of its own. */
    channel: idSchema.optional(),
    /** 0 keeps everything. Without it, the channel follows the workspace again. */
    days: z.int().min(0).optional(),
    /** The date from which the admin was told what would go. */
    atMs: z.int().min(0),
    by: idSchema.optional(),
    proof: proofSchema,
  }),
};

export type WorkspaceEvent = EventOf<typeof WORKSPACE_BODIES>;
