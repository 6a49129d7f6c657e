import { z } from 'zod';
import { credentialSchema } from '../../../shared/protocol/accounts.ts';
import { stampSchema } from '../../../shared/protocol/event.ts';
import { idSchema } from '../../../shared/protocol/fields.ts';
import type { Emit } from '../core/context.ts';
import { anyBody, type EventOf, flagSchema } from '../core/events.ts';

export const LAST_EXPIRY_MS = Date.UTC(9999, 11, 31);

const expirySchema = z.int().min(0).max(LAST_EXPIRY_MS);

/** For an event that gives access: the stamp of the password, token or link that `by` acted with. */
export const proofSchema = stampSchema.optional();

const accountBody = anyBody.extend({
  user: idSchema,
  name: z.string(),
  bot: flagSchema,
  admin: flagSchema,
  passwordHash: z.string().optional(),
  /** The credential that it was made with. */
  invite: idSchema.optional(),
});

const secretBody = anyBody.extend({ credential: idSchema, hash: z.string() });
const givenFields = { by: idSchema.optional(), proof: proofSchema };
const termsFields = { channels: z.array(idSchema), until: expirySchema.optional() };

export const ACCOUNT_BODIES = {
  'user.create': accountBody,
  'user.update': anyBody.extend({
    user: idSchema,
    admin: z.boolean().optional(),
    deactivated: z.boolean().optional(),
    by: idSchema.optional(),
    proof: proofSchema,
  }),
  'user.password': anyBody.extend({
    user: idSchema,
    passwordHash: z.string(),
    /** The one session that outlives the old password. */
    keeps: idSchema.optional(),
    by: idSchema.optional(),
    proof: proofSchema,
    /** It was set with a personal link, and ends the account's identities too. */
    claim: flagSchema,
  }),
  /** An empty string clears a field. */
  'user.profile': anyBody.extend({
    user: idSchema,
    fullName: z.string().optional(),
    title: z.string().optional(),
    timeZone: z.string().optional(),
    status: z.string().optional(),
  }),
  /** A personal link. As a credential, the first release would take it for an invite. */
  'user.link': anyBody.extend({
    user: idSchema,
    hash: z.string(),
    expiresAt: expirySchema,
    /** The event that set the password which it may replace. */
    password: stampSchema,
    by: idSchema.optional(),
    proof: proofSchema,
  }),
  'user.identity': anyBody.extend({
    user: idSchema,
    issuer: z.string(),
    subject: z.string(),
    /** It was linked from a session, and did not come with the account or a personal link. */
    fromSession: flagSchema,
    proof: proofSchema,
  }),
  /** Ends the user's identities that have lower stamps. */
  'user.unlink': anyBody.extend({ user: idSchema, by: idSchema.optional() }),

  'credential.issue': anyBody.extend({
    credential: idSchema,
    kind: credentialSchema.shape.kind,
    hash: z.string(),
    user: idSchema.optional(),
    channel: idSchema.optional(),
    admin: flagSchema,
    expiresAt: expirySchema.optional(),
    /** For a session: the event that set the password with which it was opened. */
    password: stampSchema.optional(),
    by: idSchema.optional(),
    proof: proofSchema,
    /** For a session: what it was opened on, such as "Firefox on Linux". */
    device: z.string().optional(),
    /** For a session: the passkey that opened it, and with which it ends. */
    passkey: stampSchema.optional(),
  }),
  'credential.revoke': anyBody.extend({ credential: idSchema, by: idSchema.optional() }),

  // A released replica would ignore a field that limits, and give everything. It ignores these whole.

  /** Its `channels` are the public ones. A guest is in a private one as anyone is. */
  'guest.create': accountBody.extend(termsFields),
  'guest.invite': secretBody.extend({ ...termsFields, expiresAt: expirySchema, ...givenFields }),
  'guest.update': anyBody.extend({
    user: idSchema,
    add: z.array(idSchema).optional(),
    remove: z.array(idSchema).optional(),
    until: expirySchema.nullable().optional(),
    /** Makes them a member, for good. */
    member: flagSchema,
    ...givenFields,
  }),
  /** A session that works only where it was opened. Its `hash` begins with that site's ID. */
  'site.session': secretBody.extend({
    user: idSchema,
    password: stampSchema,
    expiresAt: expirySchema.optional(),
    device: z.string().optional(),
    passkey: stampSchema.optional(),
  }),
  /** A bot's token that cannot write. */
  'reader.issue': secretBody.extend({ user: idSchema, ...givenFields }),
  /** A token for a person's own agent. It lasts as a session does. */
  'agent.issue': secretBody.extend({
    user: idSchema,
    name: z.string(),
    readOnly: flagSchema,
    password: stampSchema,
    expiresAt: expirySchema.optional(),
    passkey: stampSchema.optional(),
  }),
};

type Kind = keyof typeof ACCOUNT_BODIES;
export type AccountEvent<K extends Kind = Kind> = EventOf<typeof ACCOUNT_BODIES, K>;
export type AccountEmit = Emit<typeof ACCOUNT_BODIES>;
