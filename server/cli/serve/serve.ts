import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import type { Logger } from 'pino';
import { inviteUrl } from '../../../shared/protocol/paths.ts';
import type { Replica } from '../../replica/replica.ts';
import type { ServerConfig } from '../../runtime/config.ts';
import { hasWorkspace } from '../../runtime/data-folder.ts';
import { startServer, type RunningServer } from '../../runtime/server.ts';
import { codeOf } from '../../runtime/system-errors.ts';
import { isCorruption } from '../../store/corruption.ts';
import { createLogger } from './logger.ts';
import { stopRequested } from '../signals.ts';
import { print } from '../terminal.ts';

const FIRST_LINK_MS = 5000;
const POLL_MS = 100;

/** Runs a replica until it is asked to stop. */
export async function serve(config: ServerConfig, logLevel: string): Promise<void> {
  const logger = await createLogger(logLevel);
  const isJoining =
    [...config.peers, ...(config.meteredPeers ?? [])].length > 0 || config.nats !== undefined;
  const isNewWorkspace = config.key === undefined && !hasWorkspace(config.dataDir);
  const server = await startDespiteDamage(config, logger);
  const stopping = stopRequested();
  // Once a burst's objects have outlived a collection, V8 makes all their like in its old heap, where
  // each keeps a post's text alive. After the start, since a changed flag voids Node's compiled code.
  setFlagsFromString('--no-allocation-site-pretenuring');

  const { identity, log } = server.replica;
  logger.info({ replica: identity.name, id: identity.id, events: log.count }, 'Serving');
  if (isJoining && isNewWorkspace) {
    logger.warn(
      'CAUSEWAY_KEY is not set, so this is a new workspace. To join an existing one, start an empty folder with its key',
    );
  }
  const waiting = new AbortController();
  await Promise.race([printLink(server, isJoining, waiting.signal), stopping]);
  waiting.abort();

  logger.info({ signal: await stopping }, 'Stopping');
  await server.stop();
  logger.info('Stopped');
}

/** A file too damaged to open cannot be served in part, so it is repaired there and then. */
async function startDespiteDamage(config: ServerConfig, logger: Logger): Promise<RunningServer> {
  process.on('uncaughtException', function survive(error) {
    if (isCorruption(error)) return logger.error({ err: error }, 'A task met a damaged page');
    process.off('uncaughtException', survive);
    process.nextTick(() => {
      throw error;
    });
  });
  try {
    return await startServer(config, { logger });
  } catch (error) {
    const cause = error instanceof Error ? error.cause : undefined;
    // What is no database at all may not be ours, and is left to the operator.
    if (!isCorruption(cause) || codeOf(cause) === 'SQLITE_NOTADB') throw error;
    logger.error('The database file is too damaged to open, and is being repaired');
    const { salvage } = await import('../../operator/repair/salvage.ts');
    const { describeSalvage } = await import('../data/verify.ts');
    const { dataDir, key } = config;
    logger.warn(describeSalvage(await salvage({ dataDir, key, acceptLoss: false })).join(' '));
    return startServer(config, { logger });
  }
}

async function printLink(
  { publicUrl, replica, chat }: RunningServer,
  isJoining: boolean,
  signal: AbortSignal,
): Promise<void> {
  const hasPeople = chat.credentials.firstInvite() === undefined;
  if (hasPeople || isJoining) print(`Open ${publicUrl}/`);
  if (hasPeople) return;
  // A replica that is joining may have no people only because it has not heard of them yet.
  if (isJoining) await catchUp(replica, signal);
  const invite = chat.credentials.firstInvite();
  if (invite === undefined) return;
  print(`To create the first admin account, open ${inviteUrl(publicUrl, invite)}`);
}

/** Resolves when the replica has all that its peers have, or when none has answered for a while. */
async function catchUp(replica: Replica, signal: AbortSignal): Promise<void> {
  for (let waitedMs = 0; ; waitedMs += POLL_MS) {
    const { peers, behind } = replica.status();
    if (peers.length > 0 ? behind === 0 : waitedMs >= FIRST_LINK_MS) return;
    await sleep(POLL_MS, undefined, { signal });
  }
}
