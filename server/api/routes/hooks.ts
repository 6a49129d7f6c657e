import type { FastifyInstance, FastifyRequest } from 'fastify';
import { AFTER_HEADER, CURSOR_HEADER } from '../../../shared/protocol/http.ts';
import type { ApiServices } from '../services.ts';
import { isWrite } from './router.ts';

const AFTER_KEY = AFTER_HEADER.toLowerCase();

/** Runs before the body is read, so that a stranger cannot make a replica parse anything. */
export function requireToken(scope: FastifyInstance, { gate }: ApiServices): void {
  scope.decorateRequest('actor');
  scope.decorateRequest('patience');
  scope.addHook('onRequest', async (request, reply) => {
    void reply.header('Cache-Control', 'no-store');
    const { config } = request.routeOptions;
    request.patience = gate.patience();
    if (config.anonymous) return;
    request.actor = await gate.authenticate(bearerToken(request), request.patience);
    if (isWrite(request.method, config)) gate.chargeWrite(request.actor);
  });
}

/** No request runs before its cursor's past is here, and every success gives a cursor. */
export function carryCursors(scope: FastifyInstance, services: ApiServices): void {
  const { replica, chat, cursors } = services;
  scope.decorateRequest('unmetCursor');
  scope.addHook('onRoute', (route) => {
    route.config = { ...route.config, causal: true };
  });

  scope.addHook('preHandler', async (request) => {
    const header = request.headers[AFTER_KEY];
    const cursor = header ? cursors.decode(String(header)) : undefined;
    if (cursor && !replica.has(cursor.heads)) {
      if (asksBestEffort(request)) request.unmetCursor = cursor;
      else await request.patience.untilPast(cursor.heads);
    }
    // The token's end may have arrived while the body or the cursor's past did.
    if (!request.routeOptions.config.anonymous) chat.access.check(request.actor);
  });

  // No commit comes between a handler's read and this hook, so a stream can resume from here.
  scope.addHook('onSend', (_request, reply, _payload, done) => {
    if (reply.statusCode < 300) void reply.header(CURSOR_HEADER, cursors.current());
    done();
  });
}

function bearerToken({ headers }: FastifyRequest): string {
  return /^bearer\s(.*)$/is.exec(headers.authorization ?? '')?.[1] ?? '';
}

function asksBestEffort({ routeOptions, body }: FastifyRequest): boolean {
  if (!routeOptions.config.offersBestEffort) return false;
  return (body as { bestEffort?: boolean }).bestEffort === true;
}
