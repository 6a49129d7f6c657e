import { z } from 'zod';
import { stampSchema } from './event.ts';
import { LIMITS } from './limits.ts';

/** People count characters, not UTF-16 code units: an emoji is one. */
const fitsIn = (chars: number, text: string): boolean =>
  text.length <= chars || (text.length <= 2 * chars && [...text].length <= chars);

export const textSchema = z
  .string()
  .regex(/\S/, 'must not be empty')
  .refine(
    (text) => fitsIn(LIMITS.textChars, text),
    `must be at most ${LIMITS.textChars} characters`,
  );

/** The one form in which names are stored and compared. */
export function foldName(name: string): string {
  return name.normalize('NFKC').trim().replace(/^[#@]/, '').toLowerCase();
}

export const nameSchema = z
  .string()
  .overwrite(foldName)
  .max(LIMITS.nameChars)
  .regex(
    /^[\p{L}\p{N}][\p{L}\p{M}\p{N}._-]*$/u,
    'must start with a letter or digit, and hold only letters, digits, ".", "_" and "-"',
  );

/** An ID, or a name as someone typed it. */
export const referenceSchema = z
  .string()
  .min(1)
  .max(2 * LIMITS.nameChars);

export const keySchema = z.string().min(1).max(LIMITS.keyChars);
export const emojiSchema = z.string().min(1).max(LIMITS.emojiChars);
const passwordSchema = z.string().min(LIMITS.minPasswordChars).max(LIMITS.passwordChars);
const attemptedPasswordSchema = z.string().max(LIMITS.passwordChars);

export const postMessageSchema = z.object({
  text: textSchema,
  key: keySchema.optional().describe('Posts by one author with one key are one message'),
  replyTo: stampSchema.optional(),
  copies: z.int().positive().optional().describe('Answer when this many replicas have stored it'),
  commitWait: z.boolean().optional().describe("Answer when every peer's clock has passed it"),
  bestEffort: z.boolean().optional().describe("Post at once if the cursor's past is missing"),
});
export type PostMessage = z.infer<typeof postMessageSchema>;

export const editMessageSchema = z.object({ text: textSchema });

const limitSchema = z.coerce.number().int().min(1).max(LIMITS.pageMessages).default(100);

export const pageQuerySchema = z.object({
  limit: limitSchema,
  before: stampSchema.optional().describe('Give the newest messages before this ID'),
  after: stampSchema.optional().describe('Give the oldest messages after this ID'),
});
export type PageQuery = z.infer<typeof pageQuerySchema>;

export const historyQuerySchema = pageQuerySchema.extend({
  replies: z.stringbool().default(true).describe('Whether to include thread replies'),
});
export type HistoryQuery = z.infer<typeof historyQuerySchema>;

export const searchQuerySchema = z.object({
  q: z.string().min(1).max(LIMITS.searchChars),
  channel: referenceSchema.optional(),
  limit: limitSchema,
});
export type SearchQuery = z.infer<typeof searchQuerySchema>;

export const relationsSchema = z.object({ ids: z.array(stampSchema).max(LIMITS.pageMessages) });

export const createChannelSchema = z.object({
  name: nameSchema,
  private: z.boolean().optional(),
  topic: z.string().max(LIMITS.topicChars).optional(),
  members: z.array(referenceSchema).optional().describe('For a private channel'),
});
export type CreateChannel = z.infer<typeof createChannelSchema>;

export const updateChannelSchema = createChannelSchema
  .pick({ name: true, topic: true })
  .extend({ archived: z.boolean() })
  .partial();
export type UpdateChannel = z.infer<typeof updateChannelSchema>;

export const openDirectSchema = z.object({
  users: z.array(referenceSchema).min(1).max(LIMITS.directMessageUsers),
});

export const markReadSchema = z.object({
  cursor: z.string().optional().describe('What was read. Without it, all that the replica has'),
});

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
