import { z } from 'zod';
import { idSchema, timeSchema } from './fields.ts';
import { LIMITS } from './limits.ts';

/** A page says that its person is active this often, and counts as idle once it has missed two. */
export const ACTIVE_REPEAT_MS = 10_000;

/** Browsers give base64url. Older code gives plain base64. */
const keySchema = (bytes: number): z.ZodString =>
  z
    .string()
    .overwrite((key) => key.replace(/=+$/, '').replaceAll('+', '-').replaceAll('/', '_'))
    .regex(
      new RegExp(`^[\\w-]{${Math.ceil((bytes * 4) / 3)}}$`),
      `must be ${bytes} bytes in base64url`,
    );

export const subscribeSchema = z.object({
  endpoint: z.string().max(LIMITS.pushEndpointChars),
  keys: z.object({ p256dh: keySchema(65), auth: keySchema(16) }),
  hideText: z.boolean().optional().describe('Say who wrote and where, but not what'),
});
export type Subscribe = z.infer<typeof subscribeSchema>;

export const pushErrorSchema = z.object({
  message: z.string(),
  at: timeSchema,
  replica: z.string().describe('The name of the one that tried'),
});
export type PushError = z.infer<typeof pushErrorSchema>;

export const subscriptionSchema = z.object({
  id: idSchema,
  endpoint: z.string(),
  hideText: z.boolean(),
  current: z.boolean().describe('Whether it belongs to the session that asks'),
  lastError: pushErrorSchema.optional(),
});
export type Subscription = z.infer<typeof subscriptionSchema>;

export const pushKeyResponseSchema = z.object({
  key: z.string().describe('The VAPID public key in base64url, the same on every replica'),
});

export const subscriptionResponseSchema = z.object({ subscription: subscriptionSchema });

export const subscriptionsResponseSchema = z.object({ subscriptions: z.array(subscriptionSchema) });

export const pushTestResponseSchema = z.object({
  error: pushErrorSchema.optional().describe('Absent if the push service took it'),
});

/** What a push carries to the service worker. */
export interface PushPayload {
  readonly title: string;
  readonly body: string;
  /** Notifications with one tag replace each other. It is the message's ID. */
  readonly tag: string;
  /** Where in the page a tap leads, from its `#`. */
  readonly link: string;
}
