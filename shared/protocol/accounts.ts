import { z } from 'zod';
import {
  idSchema,
  isTimeZone,
  lineSchema,
  nameSchema,
  referenceSchema,
  timeSchema,
} from './fields.ts';
import { fileSchema } from './files.ts';
import { LIMITS } from './limits.ts';
import { replicaInfoSchema } from './status.ts';

export const userRefSchema = z.object({ id: idSchema, name: z.string() });
export type UserRef = z.infer<typeof userRefSchema>;

export const userSchema = userRefSchema.extend({
  bot: z.boolean(),
  admin: z.boolean(),
  deactivated: z.boolean(),
  fullName: z.string().optional(),
  title: z.string().optional(),
  timeZone: z.string().optional(),
  status: z.string().optional(),
  avatar: fileSchema.optional(),
  guest: z.literal(true).optional().describe('A person or bot that has only some channels'),
  guestUntil: timeSchema.optional(),
});
export type User = z.infer<typeof userSchema>;

const profileLine = lineSchema(LIMITS.profileChars);

/** An empty string clears a field. */
export const updateProfileSchema = z
  .object({
    fullName: profileLine,
    title: profileLine,
    timeZone: profileLine.refine(
      (zone) => zone === '' || isTimeZone(zone),
      'must be a time zone, such as Europe/Paris',
    ),
    status: profileLine,
    avatar: idSchema.describe('The ID of a picture that you have uploaded'),
  })
  .partial();
export type UpdateProfile = z.infer<typeof updateProfileSchema>;
export type Profile = Omit<UpdateProfile, 'avatar'>;

/** One place where a person is signed in. */
export const signedInSchema = z.object({
  id: idSchema,
  device: z.string().optional().describe('The browser and system that opened it'),
  createdAt: timeSchema,
  expiresAt: timeSchema.optional(),
  current: z.boolean().describe('Whether it made this request'),
});
export type SignedIn = z.infer<typeof signedInSchema>;

/** The token of a person's own agent. */
export const agentTokenSchema = z.object({
  id: idSchema,
  name: z.string(),
  readOnly: z.boolean(),
  createdAt: timeSchema,
  expiresAt: timeSchema.optional(),
});
export type AgentToken = z.infer<typeof agentTokenSchema>;

export const createAgentTokenSchema = z.object({
  name: lineSchema(LIMITS.nameChars).min(1).default('agent'),
  readOnly: z.boolean().default(true),
});
export type CreateAgentToken = z.input<typeof createAgentTokenSchema>;

/** What a guest has, or what an invite gives one. */
export const guestTermsSchema = z.object({
  channels: z.array(idSchema),
  until: timeSchema.optional(),
});
export type GuestTerms = z.infer<typeof guestTermsSchema>;

const guestChannelsSchema = z.array(referenceSchema).max(LIMITS.guestChannels);
const untilSchema = z
  .union([z.iso.datetime({ offset: true }), z.iso.date()], 'must be an ISO time or date')
  .describe('When access ends. A date lasts through that day in UTC');

const removalSchema = z.object({
  user: idSchema,
  change: z.enum(['deactivated', 'demoted', 'removed']),
  by: idSchema.optional(),
  at: timeSchema,
});
export type Removal = z.infer<typeof removalSchema>;

/** Something that a user was given, and lacks because the grant is void. */
export const voidedSchema = z.object({
  user: idSchema,
  what: z.enum(['account', 'admin', 'password']),
  grantedBy: idSchema.optional(),
  grantedAt: timeSchema,
  removal: removalSchema.describe('What the grant, or one that it came from, was concurrent with'),
});
export type Voided = z.infer<typeof voidedSchema>;

const makerSchema = idSchema.optional().describe('The admin who made it. Absent for the operator');

/** What is known of a secret that can be revoked. The secret itself is shown once, when made. */
export const credentialSchema = z.object({
  id: idSchema,
  kind: z.enum(['session', 'bot', 'webhook', 'invite']),
  user: idSchema.optional().describe('Whom it acts as'),
  channel: idSchema.optional().describe('Where a webhook posts'),
  admin: z.boolean().optional().describe('Whether an invite makes an admin'),
  by: makerSchema,
  uses: z.int().optional().describe('How many accounts an invite has made'),
  guest: guestTermsSchema.optional().describe('What an invite for guests gives them'),
  readOnly: z.literal(true).optional(),
  createdAt: timeSchema,
  expiresAt: timeSchema.optional(),
  revoked: z.boolean(),
});
export type Credential = z.infer<typeof credentialSchema>;

/** What is known of a personal link. */
export const linkStateSchema = z.object({
  user: idSchema.describe('Whose account it opens'),
  by: makerSchema,
  uses: z.int(),
  createdAt: timeSchema,
  expiresAt: timeSchema,
  revoked: z.boolean().describe('Whether it has been used, replaced or cancelled'),
});
export type LinkState = z.infer<typeof linkStateSchema>;

/** What an invite that can be used is good for. */
export const inviteStateSchema = z.object({
  admin: z.boolean(),
  guest: z.literal(true).optional(),
});
export type InviteState = z.infer<typeof inviteStateSchema>;

const passwordSchema = z.string().min(LIMITS.minPasswordChars).max(LIMITS.passwordChars);
const attemptedPasswordSchema = z.string().max(LIMITS.passwordChars);

export const linkSchema = z
  .string()
  .trim()
  // A link is often copied with the punctuation around it.
  .overwrite((link) => /cw_[a-z]+_[0-9a-f]+/.exec(link)?.[0] ?? link)
  .min(1)
  .describe('The link, or the secret that ends it');

export const signUpSchema = z.object({
  invite: linkSchema,
  name: nameSchema,
  password: passwordSchema,
});
export type SignUp = z.infer<typeof signUpSchema>;

export const claimSchema = z.object({ link: linkSchema, password: passwordSchema });
export type Claim = z.infer<typeof claimSchema>;

export const signInSchema = z.object({ name: referenceSchema, password: attemptedPasswordSchema });
export type SignIn = z.infer<typeof signInSchema>;

export const changePasswordSchema = z.object({
  current: attemptedPasswordSchema,
  password: passwordSchema,
});
export const resetPasswordSchema = z.object({ password: passwordSchema });

export const updateUserSchema = z
  .object({
    admin: z.boolean(),
    deactivated: z.boolean(),
    guest: z
      .union([
        z.literal(false),
        z.object({ channels: guestChannelsSchema, until: untilSchema.nullable() }).partial(),
      ])
      .describe("A guest's channels or end, of which `null` is none. `false` makes them a member"),
  })
  .partial();
export type UpdateUser = z.infer<typeof updateUserSchema>;

export const createInviteSchema = z.object({
  admin: z.boolean().optional(),
  expiresInSeconds: z.int32().positive().optional(),
  guest: z
    .object({ channels: guestChannelsSchema.min(1), until: untilSchema.optional() })
    .optional(),
});
export type CreateInvite = z.infer<typeof createInviteSchema>;

export const createPersonalLinkSchema = createInviteSchema.pick({ expiresInSeconds: true });
export type CreatePersonalLink = z.infer<typeof createPersonalLinkSchema>;

export const botLimitsSchema = z.object({
  channels: guestChannelsSchema
    .min(1)
    .optional()
    .describe('Limits a new bot to these, as a guest is'),
  readOnly: z.boolean().optional().describe('The token cannot write'),
});
export type BotLimits = z.infer<typeof botLimitsSchema>;

export const createBotSchema = botLimitsSchema.extend({ name: nameSchema });

export const createWebhookSchema = z.object({
  channel: referenceSchema,
  name: nameSchema.optional().describe('The bot that it posts as'),
});
export type CreateWebhook = z.infer<typeof createWebhookSchema>;

const secretSchema = z.string().describe('Shown only this once');

export const sessionResponseSchema = z.object({ token: secretSchema, user: userSchema });
export type SessionResponse = z.infer<typeof sessionResponseSchema>;

export const meResponseSchema = z.object({ user: userSchema, replica: replicaInfoSchema });
export type MeResponse = z.infer<typeof meResponseSchema>;

export const userResponseSchema = z.object({ user: userSchema });

export const usersResponseSchema = z.object({ users: z.array(userSchema) });

/** An invite or a webhook: a secret, and the address that carries it. */
export const linkResponseSchema = z.object({
  credential: credentialSchema,
  secret: secretSchema,
  url: z.string(),
});
export type LinkResponse = z.infer<typeof linkResponseSchema>;

export const personalLinkResponseSchema = z.object({
  user: userSchema,
  secret: secretSchema,
  url: z.string(),
  expiresAt: timeSchema,
});
export type PersonalLinkResponse = z.infer<typeof personalLinkResponseSchema>;

export const sessionsResponseSchema = z.object({ sessions: z.array(signedInSchema) });

export const voidedResponseSchema = z.object({ voided: z.array(voidedSchema) });

export const botResponseSchema = z.object({
  user: userSchema,
  credential: credentialSchema,
  token: secretSchema,
});
export type BotResponse = z.infer<typeof botResponseSchema>;

export const credentialResponseSchema = z.object({ credential: credentialSchema });

export const credentialsResponseSchema = z.object({
  credentials: z.array(credentialSchema),
  links: z.array(linkStateSchema),
});

export const guestResponseSchema = z.object({ guest: guestTermsSchema });

export const agentTokenResponseSchema = z.object({
  agentToken: agentTokenSchema,
  token: secretSchema,
});
export type AgentTokenResponse = z.infer<typeof agentTokenResponseSchema>;

export const agentTokensResponseSchema = z.object({ agentTokens: z.array(agentTokenSchema) });
