import { randomBytes, X509Certificate } from 'node:crypto';
import type { Server } from 'node:http';
import { hostname } from 'node:os';
import { pino } from 'pino';
import type { Acquaintances } from '../api/acquaintances.ts';
import { buildApp } from '../api/app.ts';
import { pushGuard } from '../api/push/courier.ts';
import { Pusher } from '../api/push/pusher.ts';
import type { SignOn } from '../api/sign-on/sign-on.ts';
import type { Chat } from '../chat/chat.ts';
import { deriveKeys } from '../crypto/workspace-keys.ts';
import { Cursors } from '../replica/cursors.ts';
import type { Attach } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';
import { callBots } from '../slack/delivery/http-bots.ts';
import { BotRequests } from '../slack/delivery/requests.ts';
import { slackPlugin } from '../slack/plugin.ts';
import type { Database } from '../store/database.ts';
import type { NatsTransport } from '../transport/nats-transport.ts';
import { WebSocketTransport } from '../transport/websocket-transport.ts';
import type { ServerConfig, ServerOverrides } from './config.ts';
import { createDataFolder, diskUseOf, hasWorkspace } from './data-folder.ts';
import { removeFolderDatabase } from './folder-database.ts';
import { lockFolder } from './folder-lock.ts';
import { listen } from './listen.ts';
import { META } from './meta-names.ts';
import { openReplica } from './open-replica.ts';
import { offerOperatorAccess, withdrawOperatorAccess } from './operator-access.ts';
import { addOperatorRoutes } from './operator-routes.ts';
import { asAddress, ownUrls } from './own-urls.ts';
import { unpackFiles } from './packed-files.ts';
import { keepAddresses, rememberedAddresses } from './remembered-addresses.ts';
import { systemClock, systemNetwork, systemScheduler } from './system.ts';
import { Teardown } from './teardown.ts';

const NO_SITES_ON_NATS =
  "A site's replica cannot use --nats: there every replica hears all that is sent, and a site may " +
  'hear only its own channels. Link it to a full replica with --peer or --metered-peer.';

export interface RunningServer {
  /** Reaches it from this machine, as does `address` for a peer. */
  readonly url: string;
  readonly address: string;
  /** The start of the links that people open. */
  readonly publicUrl: string;
  readonly operatorToken: string;
  readonly replica: Replica;
  readonly chat: Chat;
  readonly acquaintances: Acquaintances;
  readonly db: Database;
  readonly http: Server;
  /** Frees the port and the folder. It may be called again. */
  readonly stop: () => Promise<void>;
}

/** Runs a replica: the web app, the API and peer links, on one port. */
export async function startServer(
  config: ServerConfig,
  overrides: ServerOverrides = {},
): Promise<RunningServer> {
  const teardown = new Teardown();
  try {
    return await start(config, overrides, teardown);
  } catch (error) {
    // What stopped the start matters more than anything that goes wrong in undoing it.
    await Promise.allSettled([teardown.run()]);
    throw error;
  }
}

async function start(
  config: ServerConfig,
  {
    clock = systemClock,
    logger = pino({ enabled: false }),
    passwords,
    wrapLink,
    network = systemNetwork,
  }: ServerOverrides,
  teardown: Teardown,
): Promise<RunningServer> {
  const { dataDir, key, skewCorrection, tls } = config;
  createDataFolder(dataDir);
  const lock = await lockFolder(dataDir, 'Give each replica its own folder with --data.');
  teardown.add(() => lock.release());
  // A first start that never listened has stored nothing, and must not tie the folder to its key.
  let isUnused = !hasWorkspace(dataDir);
  teardown.add(() => {
    if (isUnused) removeFolderDatabase(dataDir);
  });

  await unpackFiles(dataDir, (message) => logger.warn({}, message));
  const chooseName = (id: string): string => config.name ?? defaultName(config.port, id);
  const opened = openReplica({
    dataDir,
    key,
    chooseName,
    skewCorrection,
    clock,
    logger,
    passwords,
    maxFileBytes: config.maxFileBytes,
    fileCacheBytes: config.fileCacheBytes,
  });
  const { db, meta, keys, replica, chat, acquaintances } = opened;
  const transport = new WebSocketTransport({
    secret: keys.peerLink,
    site: keys.site,
    secretOf: keys.site ? undefined : (site) => deriveKeys(keys.keyOfSite(site)).peerLink,
    logger,
    trustProxy: config.trustProxy,
  });
  const wrapped = (inner: Attach): Attach => (wrapLink ? (link) => wrapLink(link, inner) : inner);
  const attach = wrapped(replica.attach);
  teardown.add(() => opened.close());

  let nats: NatsTransport | undefined;
  if (config.nats !== undefined) {
    if (keys.site) throw new Error(NO_SITES_ON_NATS);
    const { NatsTransport } = await import('../transport/nats-transport.ts');
    nats = new NatsTransport({
      url: config.nats,
      authenticator: config.natsAuthenticator,
      secret: keys.nats,
      origin: replica.identity.origin,
      attach,
      logger,
    });
    replica.addWarnings(() => nats?.warnings() ?? []);
    teardown.add(() => nats?.close());
  }

  let urls = ownUrls(config, config.port);
  const operatorToken = randomBytes(32).toString('hex');
  let signOn: SignOn | undefined;
  if (config.signOn) {
    const { SignOn } = await import('../api/sign-on/sign-on.ts');
    signOn = new SignOn(config.signOn, { key: keys.signOn, clock, logger });
  }
  const pusher = new Pusher({
    replica,
    chat,
    clock,
    scheduler: systemScheduler,
    logger,
    publicUrl: () => urls.public,
    key: keys.push,
    outbound: pushGuard(config.pushHosts ?? [], network),
  });
  teardown.add(() => pusher.close());
  // A site's links are fetched by the full replicas.
  if (config.linkPreviews && !replica.site) {
    const { Previewer } = await import('../api/previews/previewer.ts');
    const means = { replica, chat, clock, logger };
    const previewer = new Previewer(means, config.previewHosts ?? [], network);
    teardown.add(() => previewer.close());
  }
  const botRequests = new BotRequests(config.botHosts ?? [], network, clock);
  teardown.add(() => botRequests.close());
  callBots({ replica, chat, clock, logger, publicUrl: () => urls.public }, botRequests);
  const app = await buildApp({
    replica,
    chat,
    acquaintances,
    cursors: new Cursors(keys.cursor, replica.log),
    clock,
    scheduler: systemScheduler,
    logger,
    rateLimit: config.rateLimit,
    tls,
    trustProxy: config.trustProxy,
    publicUrl: () => urls.public,
    advertisedUrl: config.advertise && urls.public,
    signOn,
    pusher,
    setRequestUrl: (actor, bot, url) => botRequests.setUrl(chat, actor, bot, url),
    diskUse: () => diskUseOf(dataDir),
    operatorToken,
    otherProtocols: [slackPlugin],
    acceptPeer: (request, socket, head) => transport.accept(request, socket, head, attach),
  });
  addOperatorRoutes(app, opened, operatorToken);
  teardown.add(async () => {
    chat.botPlaces.tellAll();
    // The HTTP server waits for its requests and links, so the replica must let go of them first.
    replica.stop();
    transport.close();
    await app.close();
  });
  urls = ownUrls(config, await listen(app, config.host, config.port));
  isUnused = false;
  meta.set(META.name, replica.identity.name);
  meta.set(META.url, urls.public);

  replica.start({
    dial: (address, inner, options) => transport.dial(address, wrapped(inner), options),
    address: urls.advertised,
    contacts: config.peers,
    meteredContacts: config.meteredPeers,
    discover: config.discover,
    isOnNats: nats !== undefined,
    remembered: rememberedAddresses(meta),
  });
  nats?.start();
  teardown.add(acquaintances.watch());
  if (config.discover) teardown.add(keepAddresses(replica, meta, logger));

  const certificate = tls && new X509Certificate(tls.cert).fingerprint256;
  offerOperatorAccess(dataDir, {
    url: urls.local,
    token: operatorToken,
    workspace: keys.fingerprint,
    certificate,
  });
  teardown.add(() => withdrawOperatorAccess(dataDir));

  return {
    url: urls.local,
    address: asAddress(urls.local),
    publicUrl: urls.public,
    operatorToken,
    replica,
    chat,
    acquaintances,
    db,
    http: app.server,
    stop: teardown.run,
  };
}

/** Tells apart replicas on one host. Port 0 is not a port yet, so the ID stands in for it. */
function defaultName(port: number, replicaId: string): string {
  return port === 0 ? `${hostname()}-${replicaId}` : `${hostname()}:${port}`;
}
