// A `request` frame runs the very handler and schemas of its HTTP route, so the two cannot come to
// differ. It is spared the headers, the look-up of its token, and the framework. In return, those
// handlers may use only what `Handler` gives them.
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { FastifyInstance } from 'fastify';
import type { z } from 'zod';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { findStreamRoute, STREAM_ROUTES } from '../../../shared/protocol/stream-routes.ts';
import type { ClientFrame } from '../../../shared/protocol/stream.ts';
import type { Actor } from '../../chat/core/actor.ts';
import type { Cursor } from '../../replica/cursors.ts';
import { readerOf, writerOf } from '../http/input.ts';
import type { Patience } from '../patience.ts';
import { asRefusal } from '../refusals.ts';
import type { ApiServices } from '../services.ts';
import type { Outlet } from './outlet.ts';

type Request = Extract<ClientFrame, { type: 'request' }>;

/** The part of Fastify's reply that those handlers use. There is no status on a stream. */
class Reply {
  sent: string | Readable | undefined;
  readonly code = (): this => this;
  readonly type = (): this => this;

  send(json: string | Readable): void {
    this.sent = json;
  }
}

type Handler = (
  request: {
    actor: Actor;
    params: unknown;
    body: unknown;
    patience: Patience;
    unmetCursor?: Cursor;
  },
  reply: Reply,
) => unknown;

interface Route {
  readonly handler: Handler;
  readonly readParams?: (input: unknown) => unknown;
  readonly readBody?: (input: unknown) => unknown;
  readonly write: (answer: unknown) => string;
  readonly offersBestEffort?: boolean;
}

export type StreamRoutes = ReadonlyMap<string, Route>;

/** Fills as the routes are registered. */
export function collectStreamRoutes(app: FastifyInstance): StreamRoutes {
  const routes = new Map<string, Route>();
  app.addHook('onRoute', ({ method, url, schema, handler, config }) => {
    const name = `${String(method)} ${url}`;
    if (!STREAM_ROUTES.includes(name)) return;
    const { params, body, response } = schema as {
      params?: z.ZodType;
      body?: z.ZodType;
      response: { 200: z.ZodType };
    };
    routes.set(name, {
      handler: handler as unknown as Handler,
      readParams: params && readerOf(params),
      readBody: body && readerOf(body),
      write: writerOf(response[200]),
      offersBestEffort: config?.offersBestEffort,
    });
  });
  return routes;
}

/** One stream's requests. As by HTTP, those that are under way together have no order. */
export class Requests {
  private underWay = 0;

  constructor(
    private readonly services: ApiServices,
    private readonly routes: StreamRoutes,
    private readonly actor: Actor,
    private readonly outlet: Outlet,
  ) {}

  async serve(frame: Request): Promise<void> {
    const { services, outlet } = this;
    this.underWay++;
    try {
      const body = await this.run(frame);
      const cursor = JSON.stringify(services.cursors.current());
      outlet.writeOwn(
        `{"type":"response","request":${frame.request},"body":${body},"cursor":${cursor}}`,
      );
    } catch (error) {
      outlet.refuseRequest(
        asRefusal(error, services.logger, 'a request on a stream'),
        frame.request,
      );
    } finally {
      this.underWay--;
    }
  }

  /** The checks of `routes/hooks.ts`, in the same order. Gives the answer as JSON. */
  private async run({ method, path, after, ...frame }: Request): Promise<string> {
    const { actor, outlet } = this;
    const { gate, chat, cursors, replica } = this.services;
    if (this.underWay > LIMITS.streamRequests) {
      throw new Refusal(
        'overloaded',
        `At most ${LIMITS.streamRequests} requests may be unanswered`,
      );
    }
    const found = findStreamRoute(method, path);
    const route = found && this.routes.get(found.route);
    if (!route) throw new Refusal('not_found', `A stream has no route for ${method} ${path}`);
    gate.chargeWrite(actor);
    const params = route.readParams?.(decoded(found.params));
    const body = route.readBody?.(frame.body) as { bestEffort?: boolean } | undefined;

    const patience = gate.patience();
    const cursor = after ? cursors.decode(after) : undefined;
    const unmetCursor = cursor && !replica.has(cursor.heads) ? cursor : undefined;
    const isBestEffort = route.offersBestEffort && body?.bestEffort;
    if (unmetCursor && !isBestEffort) await patience.untilPast(unmetCursor.heads);
    // Its client has sent it again by another way, and perhaps a later change too.
    if (!outlet.isOpen) throw new Refusal('stopping', 'The stream has closed');
    chat.access.check(actor);

    const request = {
      actor,
      params,
      body,
      patience,
      unmetCursor: isBestEffort ? unmetCursor : undefined,
    };
    const reply = new Reply();
    const answer = await route.handler(request, reply);
    const json = reply.sent ?? route.write(answer);
    return typeof json === 'string' ? json : text(json);
  }
}

function decoded(params: Record<string, string>): Record<string, string> {
  try {
    return Object.fromEntries(
      Object.entries(params).map(([name, value]) => [name, decodeURIComponent(value)]),
    );
  } catch {
    throw new Refusal('invalid_request', 'The path is not valid percent-encoded UTF-8');
  }
}
