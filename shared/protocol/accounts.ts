import { z } from 'zod';
import { idSchema, nameSchema, referenceSchema, timeSchema } from './fields.ts';
import { fileSchema } from './files.ts';
import { LIMITS } from './limits.ts';
import { replicaInfoSchema } from './status.ts';

export const userRefSchema = z.object({ id: idSchema, name: z.string() });
export type UserRef = z.infer<typeof userRefSchema>;

export const userSchema = userRefSchema.extend({
  bot: z.boolean(),
  admin: z.boolean(),
  deactivated: z.boolean(),
  avatar: fileSchema.optional(),
});
export type User = z.infer<typeof userSchema>;

/** What is known of a secret that can be revoked. The secret itself is shown once, when made. */
export const credentialSchema = z.object({
  id: idSchema,
  kind: z.enum(['session', 'bot', 'webhook', 'invite']),
  user: idSchema.optional().describe('Whom it acts as'),
  channel: idSchema.optional().describe('Where a webhook posts'),
  admin: z.boolean().optional().describe('Whether an invite makes an admin'),
  createdAt: timeSchema,
  expiresAt: timeSchema.optional(),
  revoked: z.boolean(),
});
export type Credential = z.infer<typeof credentialSchema>;
const passwordSchema = z.string().min(LIMITS.minPasswordChars).max(LIMITS.passwordChars);
const attemptedPasswordSchema = z.string().max(LIMITS.passwordChars);

export const signUpSchema = z.object({
  invite: z
    .string()
    .trim()
    .overwrite((link) => link.slice(link.lastIndexOf('/') + 1))
    .min(1)
    .describe('The link, or the secret that ends it'),
  name: nameSchema,
  password: passwordSchema,
});
export type SignUp = z.infer<typeof signUpSchema>;

export const signInSchema = z.object({ name: referenceSchema, password: attemptedPasswordSchema });
export type SignIn = z.infer<typeof signInSchema>;

export const changePasswordSchema = z.object({
  current: attemptedPasswordSchema,
  password: passwordSchema,
});
export const resetPasswordSchema = z.object({ password: passwordSchema });

export const updateUserSchema = z
  .object({ admin: z.boolean(), deactivated: z.boolean() })
  .partial();
export type UpdateUser = z.infer<typeof updateUserSchema>;

export const createInviteSchema = z.object({
  admin: z.boolean().optional(),
  expiresInSeconds: z.int32().positive().optional(),
});
export type CreateInvite = z.infer<typeof createInviteSchema>;

export const createBotSchema = z.object({ name: nameSchema });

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

export const botResponseSchema = z.object({
  user: userSchema,
  credential: credentialSchema,
  token: secretSchema,
});
export type BotResponse = z.infer<typeof botResponseSchema>;

export const credentialResponseSchema = z.object({ credential: credentialSchema });

export const credentialsResponseSchema = z.object({ credentials: z.array(credentialSchema) });
