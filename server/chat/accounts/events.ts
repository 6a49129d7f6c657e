import { z } from 'zod';
import { credentialSchema } from '../../../shared/protocol/accounts.ts';
import { stampSchema } from '../../../shared/protocol/event.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import type { Emit } from '../core/context.ts';
import { anyBody, type EventOf, flagSchema } from '../core/events.ts';

export const LAST_EXPIRY_MS = Date.UTC(9999, 11, 31);

export const ACCOUNT_BODIES = {
  'user.create': anyBody.extend({
    user: idSchema,
    name: z.string(),
    bot: flagSchema,
    admin: flagSchema,
    passwordHash: z.string().optional(),
  }),
  'user.update': anyBody.extend({
    user: idSchema,
    admin: z.boolean().optional(),
    deactivated: z.boolean().optional(),
    by: idSchema.optional(),
  }),
  'user.password': anyBody.extend({
    user: idSchema,
    passwordHash: z.string(),
    /** The one session that outlives the old password. */
    keeps: idSchema.optional(),
    by: idSchema.optional(),
  }),

  'credential.issue': anyBody.extend({
    credential: idSchema,
    kind: credentialSchema.shape.kind,
    hash: z.string(),
    user: idSchema.optional(),
    channel: idSchema.optional(),
    admin: flagSchema,
    expiresAt: z.int().min(0).max(LAST_EXPIRY_MS).optional(),
    /** For a session: the event that set the password with which it was opened. */
    password: stampSchema.optional(),
    by: idSchema.optional(),
  }),
  'credential.revoke': anyBody.extend({ credential: idSchema, by: idSchema.optional() }),
};

type Kind = keyof typeof ACCOUNT_BODIES;
export type AccountEvent<K extends Kind = Kind> = EventOf<typeof ACCOUNT_BODIES, K>;
export type AccountEmit = Emit<typeof ACCOUNT_BODIES>;
