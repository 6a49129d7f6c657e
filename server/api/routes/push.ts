import { ECDH } from 'node:crypto';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { emptyResponseSchema } from '../../../shared/protocol/http.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import {
  pushKeyResponseSchema,
  pushTestResponseSchema,
  type Subscribe,
  subscribeSchema,
  type Subscription,
  subscriptionResponseSchema,
  subscriptionsResponseSchema,
} from '../../../shared/protocol/push.ts';
import { MINUTE_MS } from '../../../shared/time/durations.ts';
import type { Actor } from '../../chat/core/actor.ts';
import type { Device } from '../../chat/push/events.ts';
import { RateLimiter } from '../rate-limiter.ts';
import type { ApiServices } from '../services.ts';
import { idParams, type Router } from './router.ts';

const LOOKUP_MS = 2000;

export function pushRoutes(router: Router, { chat, clock, scheduler, pusher }: ApiServices): void {
  const key = pusher.publicKey;
  const tests = new RateLimiter(clock, LIMITS.pushTestsPerMinute, MINUTE_MS);

  const describe = (actor: Actor, { id, endpoint, hideText, session }: Device): Subscription => ({
    id,
    endpoint,
    hideText: hideText ?? false,
    current: actor.kind === 'user' && actor.credential === session,
    lastError: pusher.news.lastError(id),
  });

  /** A name that cannot be looked up now is let through: each send checks it again. */
  async function requireUsable({ endpoint, keys }: Subscribe): Promise<void> {
    const { outbound } = pusher.options;
    const url = outbound.check(endpoint);
    try {
      ECDH.convertKey(keys.p256dh, 'prime256v1', 'base64url');
    } catch {
      throw new Refusal('invalid_request', 'keys.p256dh: must be a P-256 public key');
    }
    await new Promise<void>((resolve, reject) => {
      const cancel = scheduler.after(LOOKUP_MS, resolve);
      void outbound
        .addressesOf(url)
        .catch((error: unknown) => error instanceof Refusal && reject(error))
        .finally(() => {
          cancel();
          resolve();
        });
    });
  }

  router.get(
    '/push/key',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'getPushKey',
        summary: 'Get the key that a browser subscribes with',
        response: { 200: pushKeyResponseSchema },
      },
    },
    () => ({ key }),
  );

  router.post(
    '/push/subscriptions',
    {
      schema: {
        operationId: 'subscribeToPush',
        summary: 'Send pushes to a browser, for as long as this session lasts',
        description: 'It replaces any earlier subscription with the same endpoint.',
        body: subscribeSchema,
        response: { 201: subscriptionResponseSchema },
      },
    },
    async ({ actor, body }, reply) => {
      await requireUsable(body);
      const device = await chat.push.subscribe(actor, body, key);
      return reply.code(201).send({ subscription: describe(actor, device) });
    },
  );

  router.get(
    '/push/subscriptions',
    {
      schema: {
        operationId: 'listPushSubscriptions',
        summary: 'List your push subscriptions, each with its last error',
        response: { 200: subscriptionsResponseSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor }) => ({ subscriptions: chat.push.list(actor, key).map((it) => describe(actor, it)) }),
  );

  router.delete(
    '/push/subscriptions/:id',
    {
      schema: {
        operationId: 'unsubscribeFromPush',
        summary: 'End a push subscription',
        params: idParams,
        response: { 200: emptyResponseSchema },
        refusals: ['not_found'],
      },
    },
    async ({ actor, params }) => {
      await chat.push.end(chat.push.get(actor, params.id, key));
      return {};
    },
  );

  router.post(
    '/push/subscriptions/:id/test',
    {
      schema: {
        operationId: 'testPush',
        summary: 'Send yourself a push',
        params: idParams,
        response: { 200: pushTestResponseSchema },
        refusals: ['not_found'],
      },
    },
    async ({ actor, params }) => {
      const device = chat.push.get(actor, params.id, key);
      const waitMs = tests.take(device.user);
      if (waitMs > 0) throw new Refusal('rate_limited', 'Too many test pushes', waitMs);
      return { error: await pusher.test(device) };
    },
  );
}
