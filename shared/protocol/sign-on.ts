import { z } from 'zod';
import { linkSchema } from './accounts.ts';

/** Where the provider sends a browser back to, after a replica's address. */
export const SIGN_ON_CALLBACK_PATH = '/v1/sign-on/callback';

export const signInOptionsSchema = z.object({
  workspace: z.string().describe('Its name'),
  passwords: z.boolean(),
  passkeys: z.literal(true).optional().describe('Someone has added one'),
  signOn: z
    .object({
      label: z.string(),
      url: z.string().describe('The address that the provider leads back to'),
    })
    .optional(),
});
export type SignInOptions = z.infer<typeof signInOptionsSchema>;

export const signOnAttemptSchema = z.object({
  url: z.string().describe('Send the browser here'),
  secret: z.string().describe('Keep it until the browser is back'),
});
export type SignOnAttempt = z.infer<typeof signOnAttemptSchema>;

export const signOnProofSchema = z.object({
  answer: z.string().describe('The query with which the provider sent the browser back'),
  secret: z.string(),
});
export type SignOnProof = z.infer<typeof signOnProofSchema>;

export const finishSignOnSchema = signOnProofSchema.extend({
  invite: linkSchema.optional(),
  link: linkSchema
    .optional()
    .describe('A personal link, whose account is then tied to the identity'),
});
export type FinishSignOn = z.infer<typeof finishSignOnSchema>;

export const waysInSchema = z.object({
  password: z.boolean(),
  identities: z.array(z.object({ issuer: z.string(), subject: z.string() })),
});
export type WaysIn = z.infer<typeof waysInSchema>;
