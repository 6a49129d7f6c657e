import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import { z } from 'zod';
import type { ErrorCode } from '../../../shared/protocol/errors.ts';
import { referenceSchema } from '../../../shared/protocol/fields.ts';
import type { Actor } from '../../chat/core/actor.ts';
import type { Cursor } from '../../replica/cursors.ts';
import type { Patience } from '../patience.ts';

declare module 'fastify' {
  interface FastifyRequest {
    /** Whose token came with the request. Anonymous routes have none. */
    actor: Actor;
    patience: Patience;
    /** The cursor of a best-effort request, if this replica lacks its past. */
    unmetCursor: Cursor | undefined;
  }

  interface FastifyContextConfig {
    /** Needs no token. */
    anonymous?: boolean;
    /** Takes a cursor and gives one. */
    causal?: boolean;
    /** Spends none of the token's writes, although its method is not GET. */
    readOnly?: boolean;
    /** Its body may ask not to wait for the cursor. */
    offersBestEffort?: boolean;
  }

  interface FastifySchema {
    /** For the OpenAPI file: refusals beyond those that follow from the route's shape. */
    refusals?: readonly ErrorCode[];
    /** For the OpenAPI file: descriptions of a body, or of answers by status, that are not JSON. */
    binary?: { body?: string; responses?: Record<number, string> };
  }
}

/** A Fastify scope whose handlers get their types from zod schemas. */
export type Router = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

export const channelParams = z.object({ channel: referenceSchema.describe('An ID or a name') });
export const userParams = z.object({ user: referenceSchema.describe('An ID or a name') });
export const idParams = z.object({ id: referenceSchema });

export function isWrite(method: string | string[], config?: { readOnly?: boolean }): boolean {
  return method !== 'GET' && method !== 'HEAD' && !config?.readOnly;
}
