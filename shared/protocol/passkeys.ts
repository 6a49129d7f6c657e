import { z } from 'zod';
import { linkSchema, signInSchema } from './accounts.ts';
import { stampSchema } from './event.ts';
import { idSchema, lineSchema, timeSchema } from './fields.ts';
import { LIMITS } from './limits.ts';

export const passkeySchema = z.object({
  id: stampSchema,
  name: z.string(),
  domain: z.string().describe('It works only at this name, and those under it'),
  createdAt: timeSchema,
});
export type Passkey = z.infer<typeof passkeySchema>;

export const passkeyResponseSchema = z.object({ passkey: passkeySchema });

export const ownPasskeysSchema = z.object({
  passkeys: z.array(passkeySchema),
  missing: z.boolean().describe('The workspace requires one of you, and you have none'),
});
export type OwnPasskeys = z.infer<typeof ownPasskeysSchema>;

/** A browser ties no passkey to an IP address. */
const domainSchema = z
  .string()
  .trim()
  .overwrite((typed) => {
    const url = typed.includes('://') ? typed : `https://${typed}`;
    return URL.canParse(url) ? new URL(url).hostname.replace(/^\*?\./, '') : typed;
  })
  .max(253)
  .regex(/^(?:[a-z\d-]+\.)*[a-z][a-z\d-]*$/, 'must be a name such as chat.example, not a number');

export const passkeyPolicySchema = z.object({
  required: z
    .enum(['nobody', 'admins', 'everyone'])
    .describe('Of whom. `everyone` leaves out members who use single sign-on'),
  domain: z.string().optional().describe("What replicas' addresses share"),
});
export type PasskeyPolicy = z.infer<typeof passkeyPolicySchema>;

export const setPasskeyPolicySchema = passkeyPolicySchema.extend({
  domain: domainSchema.optional(),
});

export const passkeyOutlookSchema = z.object({
  lacking: z.array(idSchema).describe('Those who would have to add a passkey'),
  outside: z.array(z.string()).describe("Replicas' addresses at which no passkey would work"),
});
export type PasskeyOutlook = z.infer<typeof passkeyOutlookSchema>;

export const askChallengeSchema = z.object({
  host: domainSchema.describe('The host name of the page that asks'),
});
export const askFirstChallengeSchema = askChallengeSchema.extend(signInSchema.shape);
export type AskFirstChallenge = z.infer<typeof askFirstChallengeSchema>;

export const challengeSchema = z.object({
  options: z.record(z.string(), z.unknown()).describe("WebAuthn's options, in their JSON form"),
});

const bytesSchema = z.base64url().max(LIMITS.passkeyFieldChars);
const ANSWER = "The browser's credential, in its JSON form";
const clientDataSchema = z.object({ clientDataJSON: bytesSchema });
const attestationSchema = clientDataSchema.extend({ attestationObject: bytesSchema });
const assertionSchema = clientDataSchema.extend({
  authenticatorData: bytesSchema,
  signature: bytesSchema,
  userHandle: bytesSchema.optional(),
});

export const passkeyNameSchema = z.object({ name: lineSchema(LIMITS.nameChars).min(1) });

export const addPasskeySchema = passkeyNameSchema
  .partial()
  .extend({ answer: z.object({ id: bytesSchema, response: attestationSchema }).describe(ANSWER) });
export type AddPasskey = z.infer<typeof addPasskeySchema>;

export const usePasskeySchema = z.object({
  answer: z.object({ id: bytesSchema, response: assertionSchema }).describe(ANSWER),
});
export type UsePasskey = z.infer<typeof usePasskeySchema>;

export const phoneCodeSchema = z.object({
  code: z.string().describe('Good once, and only until your next'),
  url: z.string().describe('Show this as a QR code'),
  expiresInSeconds: z.int(),
});
export type PhoneCode = z.infer<typeof phoneCodeSchema>;

export const usePhoneCodeSchema = z.object({ code: linkSchema });
