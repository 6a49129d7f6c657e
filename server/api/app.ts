import cors from '@fastify/cors';
import Fastify, {
  type FastifyInstance,
  type FastifyPluginCallback,
  type RouteOptions,
} from 'fastify';
import { AFTER_HEADER, CURSOR_HEADER } from '../../shared/protocol/http.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { PEER_PATH, STREAM_PATH } from '../../shared/protocol/paths.ts';
import { Feed } from './feed.ts';
import { Gate, type GateOptions } from './gate.ts';
import { drainOnClose } from './http/drain.ts';
import { answerBadHttp, answerBadUrl, answerErrors } from './http/errors.ts';
import { readInput, ZOD_COMPILERS } from './http/input.ts';
import { basePathOf, urlWithin } from './http/path.ts';
import { setSecurityHeaders } from './http/security-headers.ts';
import { limitSilentSockets } from './http/silent-sockets.ts';
import { serveWebApp } from './http/web-app.ts';
import { Metrics } from './metrics.ts';
import { registerRoutes } from './routes/routes.ts';
import type { ApiServices } from './services.ts';
import { StreamEndpoint } from './stream/endpoint.ts';
import { collectStreamRoutes } from './stream/requests.ts';
import { type UpgradeHandler, Upgrades } from './upgrades.ts';

/** A name of four-byte characters, each byte percent-encoded, with room for a `#`. */
const MAX_PARAM_CHARS = (LIMITS.nameChars + 1) * 4 * 3;

export interface AppOptions
  extends Omit<ApiServices, 'gate' | 'feed' | 'turns' | 'upgrades'>, GateOptions {
  readonly tls?: { readonly cert: string | Buffer; readonly key: string | Buffer };
  /** Whose X-Forwarded-For to believe: `true` for the nearest hop, or a list of addresses. */
  readonly trustProxy?: boolean | string;
  readonly acceptPeer: UpgradeHandler;
  /** Other ways in to the same chat, such as Slack's. */
  readonly otherProtocols: readonly FastifyPluginCallback<ApiServices>[];
}

/** Everything that a replica serves on its one port, not yet listening. */
export async function buildApp(options: AppOptions): Promise<FastifyInstance> {
  const { replica, chat, cursors, clock, scheduler, logger, publicUrl } = options;
  const basePath = basePathOf(options.advertisedUrl);
  const routedUrl = urlWithin(basePath);
  const app = createServer(options, routedUrl);
  const gate = new Gate(options);
  const feed = new Feed(replica, chat, logger);
  const upgrades = new Upgrades(app.server, routedUrl);
  const services: ApiServices = {
    replica,
    chat,
    acquaintances: options.acquaintances,
    cursors,
    clock,
    scheduler,
    logger,
    publicUrl,
    advertisedUrl: options.advertisedUrl,
    diskUse: options.diskUse,
    signOn: options.signOn,
    pusher: options.pusher,
    setRequestUrl: options.setRequestUrl,
    gate,
    feed,
    turns: replica.turns,
    upgrades,
  };
  const metrics = new Metrics(app, services);

  const streams = new StreamEndpoint(services, metrics, collectStreamRoutes(app));
  upgrades.route(STREAM_PATH, (request, socket, head) => streams.accept(request, socket, head));
  upgrades.route(PEER_PATH, options.acceptPeer);
  app.addHook('preClose', (done) => {
    upgrades.close();
    streams.close();
    done();
  });

  setSecurityHeaders(app, { tls: options.tls !== undefined });
  // Any origin may call: there are no cookies, so a page has only the token that it was given.
  await app.register(cors, {
    methods: ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
    allowedHeaders: ['Authorization', 'Content-Type', AFTER_HEADER],
    exposedHeaders: [CURSOR_HEADER, 'Retry-After'],
    maxAge: 7200,
    strictPreflight: false,
  });
  limitSilentSockets(app.server, LIMITS.unauthenticatedSockets);
  drainOnClose(app, scheduler);
  answerErrors(app, logger);
  readInput(app);

  serveOpenApi(app, basePath);
  await registerRoutes(app, services, metrics);
  for (const protocol of options.otherProtocols) await app.register(protocol, services);
  await serveWebApp(app, { page: 'chat' });
  return app;
}

/** Describes the routes that are added after this call. Few ask, so a start does not pay for it. */
function serveOpenApi(app: FastifyInstance, basePath: string): void {
  const routes: RouteOptions[] = [];
  app.addHook('onRoute', (route) => void routes.push(route));
  let document: Promise<object> | undefined;
  app.get('/openapi.json', async () => {
    const { describeRoutes } = await import('./http/openapi.ts');
    return (document ??= describeRoutes(routes, basePath));
  });
}

function createServer(
  { tls, trustProxy = false }: AppOptions,
  routedUrl: (url?: string) => string,
): FastifyInstance {
  const app = Fastify({
    ...ZOD_COMPILERS,
    https: tls ? { ...tls, handshakeTimeout: LIMITS.helloTimeoutMs } : null,
    // Fastify's log would hold URLs, and some URLs are secrets.
    logger: false,
    // Entries further back than the proxy's own were written by the client.
    trustProxy: trustProxy === true ? (_address, hop) => hop === 0 : trustProxy,
    bodyLimit: LIMITS.bodyBytes,
    requestTimeout: LIMITS.requestTimeoutMs,
    routerOptions: { maxParamLength: MAX_PARAM_CHARS, ignoreTrailingSlash: true },
    rewriteUrl: ({ url }) => routedUrl(url),
    frameworkErrors: answerBadUrl,
    clientErrorHandler: answerBadHttp,
    return503OnClosing: false,
    forceCloseConnections: true,
  });
  // Node looks for overdue requests only this often, and every 30 s unless told.
  Object.assign(app.server, { connectionsCheckingInterval: 1000 });
  return app;
}
