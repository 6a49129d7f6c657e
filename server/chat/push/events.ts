import { z } from 'zod';
import { idSchema } from '../../../shared/protocol/fields.ts';
import { anyBody, type EventOf, flagSchema } from '../core/events.ts';

export const PUSH_BODIES = {
  'push.subscribe': anyBody.extend({
    id: idSchema,
    user: idSchema,
    /** It ends when this does. */
    session: idSchema,
    endpoint: z.string(),
    p256dh: z.string(),
    auth: z.string(),
    /** The VAPID public key that it was made for, and is of no use without. */
    key: z.string(),
    hideText: flagSchema,
  }),
  'push.unsubscribe': anyBody.extend({ id: idSchema }),
};

type Kind = keyof typeof PUSH_BODIES;
export type PushEvent<K extends Kind = Kind> = EventOf<typeof PUSH_BODIES, K>;

/** One browser that has asked for pushes. */
export type Device = Omit<PushEvent<'push.subscribe'>['body'], 'via'>;
