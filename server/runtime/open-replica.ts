import { randomBytes } from 'node:crypto';
import { customAlphabet } from 'nanoid';
import {
  type Origin,
  ORIGIN_LENGTH,
  REPLICA_ID_LENGTH,
  STAMP_ALPHABET,
} from '../../shared/time/stamp.ts';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import { Acquaintances } from '../api/acquaintances.ts';
import { FolderDisk } from '../blobs/folder-disk.ts';
import { type PasswordHasher, scryptHasher } from '../chat/accounts/passwords.ts';
import { isMarker } from '../chat/attention/events.ts';
import { ChatState } from '../chat/chat-state.ts';
import { type Chat, openChat } from '../chat/chat.ts';
import type { FileSettings } from '../chat/files/subject.ts';
import { siteOrigin } from '../chat/sites/events.ts';
import { deriveKeys, type WorkspaceKeys } from '../crypto/workspace-keys.ts';
import { Pictures } from '../media/pictures.ts';
import type { Logger } from '../replica/ports.ts';
import { Replica } from '../replica/replica.ts';
import { unlessCorrupt } from '../store/corruption.ts';
import type { Database } from '../store/database.ts';
import { EventLog } from '../store/event-log.ts';
import { Meta } from '../store/meta.ts';
import { type CarryPort, carryPort } from './carry-port.ts';
import { filesPath } from './data-folder.ts';
import { closeFolderDatabase, explainOpenFailure, openFolderDatabase } from './folder-database.ts';
import { META } from './meta-names.ts';
import { openSearch } from './search/open-search.ts';
import { systemScheduler as scheduler } from './system.ts';
import { settleWorkspaceKey } from './workspace-key.ts';

export interface OpenReplicaOptions extends FileSettings {
  dataDir: string;
  key: string | undefined;
  chooseName: (replicaId: string, meta: Meta) => string;
  skewCorrection: boolean;
  clock: SystemClock;
  logger: Logger;
  passwords?: PasswordHasher;
}

export interface OpenReplica {
  readonly db: Database;
  readonly meta: Meta;
  readonly keys: WorkspaceKeys;
  readonly state: ChatState;
  readonly replica: Replica;
  readonly chat: Chat;
  readonly acquaintances: Acquaintances;
  readonly carry: CarryPort;
  /** Commits what is queued, finishes erasing deleted text, and closes the database. */
  close(): void;
}

const draw = customAlphabet(STAMP_ALPHABET);

function settleReplicaId(meta: Meta): string {
  const stored = meta.get(META.replicaId);
  if (stored !== undefined) return stored;
  const id = draw(REPLICA_ID_LENGTH);
  meta.set(META.replicaId, id);
  return id;
}

/** New at each start, so that a restored or copied folder never reuses a sequence number. */
function drawOrigin(replicaId: string): Origin {
  return replicaId + draw(ORIGIN_LENGTH - REPLICA_ID_LENGTH);
}

/** A replica that reads and writes but has no network yet. The caller owes the folder's lock. */
export function openReplica(options: OpenReplicaOptions): OpenReplica {
  const { dataDir, logger } = options;
  let db: Database | undefined;
  try {
    db = openFolderDatabase(dataDir, (message) => logger.warn({}, message));
    return assemble(db, options);
  } catch (error) {
    db?.close();
    throw explainOpenFailure(error, dataDir);
  }
}

function assemble(db: Database, options: OpenReplicaOptions): OpenReplica {
  const { clock, logger, skewCorrection, passwords = scryptHasher() } = options;
  const meta = new Meta(db);
  const keys = deriveKeys(settleWorkspaceKey(meta, options.key));
  const id = settleReplicaId(meta);
  const log = new EventLog(db);
  const state = new ChatState(db, log);
  const site = keys.site === undefined ? undefined : { id: keys.site, nonce: draw(ORIGIN_LENGTH) };
  const origin = site ? siteOrigin(site.id, id, site.nonce) : drawOrigin(id);
  const replica = new Replica({
    identity: { id, name: options.chooseName(id, meta), origin },
    site,
    log,
    projection: state,
    clock,
    scheduler,
    random: Math.random,
    logger,
    skewCorrection,
    canWait: isMarker,
  });
  const search = openSearch(options.dataDir, db, logger);
  const chat = openChat({
    state,
    replica,
    keys,
    scheduler,
    logger,
    passwords,
    randomBytes,
    disk: new FolderDisk(filesPath(options.dataDir)),
    media: new Pictures(),
    searchIndex: search.index,
    maxFileBytes: options.maxFileBytes,
    fileCacheBytes: options.fileCacheBytes,
  });

  function close(): void {
    try {
      chat.close();
      replica.stop();
      unlessCorrupt(() => state.close());
    } finally {
      search.close();
      closeFolderDatabase(db);
    }
  }
  const parts = {
    meta,
    keys,
    state,
    replica,
    chat,
    acquaintances: new Acquaintances(replica, meta),
  };
  const carry = carryPort({ ...parts, fetchesOnDemand: options.fileCacheBytes !== undefined });
  return { ...parts, db, carry, close };
}
