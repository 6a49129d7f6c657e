import { inviteUrl } from '../../shared/protocol/paths.ts';
import type { ServerConfig } from '../runtime/config.ts';
import { hasWorkspace } from '../runtime/data-folder.ts';
import { startServer, type RunningServer } from '../runtime/server.ts';
import { createLogger } from './logger.ts';
import { stopRequested } from './signals.ts';
import { print } from './terminal.ts';

/** How long a replica that has just joined gives its peers to show that there are people. */
const JOINING_MS = 2000;

/** Runs a replica until it is asked to stop. */
export async function serve(config: ServerConfig, logLevel: string): Promise<void> {
  const logger = await createLogger(logLevel);
  const isJoining = config.peers.length > 0 || config.nats !== undefined;
  const isNewWorkspace = config.key === undefined && !hasWorkspace(config.dataDir);
  const server = await startServer(config, { logger });
  const stopping = stopRequested();

  const { identity, log } = server.replica;
  logger.info({ replica: identity.name, id: identity.id, events: log.count }, 'Serving');
  if (isJoining && isNewWorkspace) {
    logger.warn(
      'CAUSEWAY_KEY is not set, so this is a new workspace. To join an existing one, start an empty folder with its key',
    );
  }
  await Promise.race([printLink(server, isJoining), stopping]);

  logger.info({ signal: await stopping }, 'Stopping');
  await server.stop();
  logger.info('Stopped');
}

async function printLink(
  { publicUrl, replica, chat }: RunningServer,
  isJoining: boolean,
): Promise<void> {
  const hasPeople = (): boolean => chat.credentials.firstInvite() === undefined;
  if (isJoining || hasPeople()) print(`Open ${publicUrl}/`);
  if (isJoining) await replica.waitUntil(hasPeople, JOINING_MS);
  const invite = chat.credentials.firstInvite();
  if (invite === undefined) return;
  print(`To create the first admin account, open ${inviteUrl(publicUrl, invite)}`);
}
