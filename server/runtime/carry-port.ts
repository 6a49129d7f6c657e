// What `causeway carry` asks of a replica. All of it is JSON, so that the command can reach a replica
// that is serving, which may have no right to the stick, just as it does one that is stopped.
import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { originOf, type Origin, type Stamp } from '../../shared/time/stamp.ts';
import { type VectorEntries, vectorOf } from '../../shared/time/vector.ts';
import type { Acquaintances } from '../api/acquaintances.ts';
import type { Blob, Hash } from '../blobs/pieces.ts';
import type { ChatState } from '../chat/chat-state.ts';
import type { Chat } from '../chat/chat.ts';
import type { WorkspaceKeys } from '../crypto/workspace-keys.ts';
import type { Replica } from '../replica/replica.ts';
import { isDamaged } from '../replication/stand-ins.ts';
import type { Meta } from '../store/meta.ts';
import { META } from './meta-names.ts';

const FILES_PER_PAGE = 200;

export interface Standing {
  readonly replica: { id: string; name: string };
  readonly nowMs: number;
  readonly vector: VectorEntries;
  /** The ID of the site that was asked about, and the secret of bundles for it or else for our like. */
  readonly site?: string;
  readonly secret: string;
  /** Every secret by which bundles may come. */
  readonly keys: { secret: string; site?: string; refusal?: string }[];
  /** The IDs of the replicas that no admin has forgotten. */
  readonly known: string[];
  readonly memory?: string;
}

export interface CarriedFile extends Blob {
  readonly state: 'to give' | 'lacked' | 'neither';
  /** No event within the base uses it. */
  readonly isNew: boolean;
}

/** `site` is the other end, if that is a site. */
export interface CarryPort {
  standing(siteName?: string): Promise<Standing>;
  remember(memory: string): Promise<void>;
  meet(replica: Standing['replica'], vector: VectorEntries, atMs: number): Promise<void>;
  /** The next events that `have` lacks. They stop before one that is damaged. */
  page(have: VectorEntries, site?: string): Promise<LogEvent[]>;
  take(events: LogEvent[], site?: string): Promise<{ added: number; refusal?: string }>;
  /** The next files in use, in the order of their hashes. */
  files(after: Hash, base: VectorEntries, site?: string): Promise<CarriedFile[]>;
  /** In base 64, or nothing if the bytes are not sound. */
  read(file: Blob, start: number, end: number): Promise<string | null>;
}

export const CARRY_CALLS = [
  'standing',
  'remember',
  'meet',
  'page',
  'take',
  'files',
  'read',
] as const;

interface Parts {
  readonly replica: Replica;
  readonly state: ChatState;
  readonly chat: Chat;
  readonly meta: Meta;
  readonly keys: Pick<WorkspaceKeys, 'carry'>;
  readonly acquaintances: Acquaintances;
  readonly fetchesOnDemand: boolean;
}

export function carryPort(parts: Parts): CarryPort {
  const { replica, state, chat, meta, keys, acquaintances, fetchesOnDemand } = parts;
  const { log, identity } = replica;
  const { blobs } = chat;

  function stateOf(blob: Blob): CarriedFile['state'] {
    if (blobs.has(blob)) return 'to give';
    return !fetchesOnDemand || blobs.progressOf(blob) ? 'lacked' : 'neither';
  }

  /** Within one origin, stamps rise with `seq`. */
  function isWithin(base: VectorEntries): (stamp: Stamp) => boolean {
    const lastStamps = new Map<Origin, Stamp>();
    return (stamp) => {
      const origin = originOf(stamp);
      const last = lastStamps.get(origin) ?? log.at(origin, base[origin] ?? 0)?.stamp ?? '';
      lastStamps.set(origin, last);
      return stamp <= last;
    };
  }

  /* eslint-disable @typescript-eslint/require-await */
  return {
    async standing() {
      const secret = keys.carry.toString('hex');
      return {
        replica: { id: identity.id, name: identity.name },
        nowMs: Math.round(replica.nowMs()),
        vector: Object.fromEntries(log.vector),
        secret,
        keys: [{ secret }],
        known: [identity.id, ...acquaintances.ids()],
        memory: meta.get(META.carry),
      };
    },

    remember: async (memory) => meta.set(META.carry, memory),

    meet: async (other, vector, atMs) => acquaintances.heardByBundle(other, vectorOf(vector), atMs),

    async page(have) {
      const events = log.missingFrom(vectorOf(have), LIMITS.pageEvents, LIMITS.pageChars);
      const damagedAt = events.findIndex(isDamaged);
      return damagedAt < 0 ? events : events.slice(0, damagedAt);
    },

    async take(events) {
      const added = replica.merge(events);
      await blobs.settled();
      return { added };
    },

    async files(after, base) {
      const isOld = isWithin(base);
      return blobs.inUse(after, FILES_PER_PAGE).map(({ hash, bytes }) => ({
        hash,
        bytes,
        state: stateOf({ hash, bytes }),
        isNew: !state.tables.fileUses.holdersOf(hash).some(isOld),
      }));
    },

    async read(file, start, end) {
      try {
        const pieces: Buffer[] = [];
        for await (const piece of blobs.read(file, start, end)) pieces.push(piece);
        return Buffer.concat(pieces).toString('base64');
      } catch {
        return null;
      }
    },
  };
}
