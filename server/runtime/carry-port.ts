// What `causeway carry` asks of a replica. All of it is JSON, so that the command can reach a replica
// that is serving, which may have no right to the stick, just as it does one that is stopped.
import type { z } from 'zod';
import { Refusal } from '../../shared/protocol/errors.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { originOf, type Origin, type Stamp } from '../../shared/time/stamp.ts';
import {
  merge,
  type ReadonlyVector,
  type VectorEntries,
  vectorOf,
} from '../../shared/time/vector.ts';
import type { Acquaintances } from '../api/acquaintances.ts';
import type { Blob, Hash } from '../blobs/pieces.ts';
import type { ChatState } from '../chat/chat-state.ts';
import type { Chat } from '../chat/chat.ts';
import { deriveKeys, type WorkspaceKeys } from '../crypto/workspace-keys.ts';
import type { Replica } from '../replica/replica.ts';
import { Border } from '../replication/border/border.ts';
import { Lists, type listsSchema } from '../replication/border/lists.ts';
import type { ReviewPage } from '../replication/border/ports.ts';
import { isDamaged } from '../replication/stand-ins.ts';
import type { Meta } from '../store/meta.ts';
import { META } from './meta-names.ts';

const FILES_PER_PAGE = 200;

type ListsJson = z.infer<typeof listsSchema>;

export interface Standing {
  readonly replica: { id: string; name: string };
  readonly isSite: boolean;
  readonly nowMs: number;
  readonly vector: VectorEntries;
  /** The key that bundles are left under, and every key that they may come under. */
  readonly key: CarryKey;
  readonly keys: CarryKey[];
  /** Under a site's key: what the site is given, or at the site, what it holds. */
  readonly lists?: ListsJson;
  /** At a site: what full replicas are known to have, since it came from them. */
  readonly ashore?: VectorEntries;
  /** The IDs of the replicas that no admin has forgotten. */
  readonly known: string[];
  readonly memory?: string;
}

export interface CarryKey {
  readonly secret: string;
  /** On a full replica, for each key but its own. */
  readonly site?: string;
  readonly siteName?: string;
  readonly refusal?: string;
}

/** Where events are going or have come from. Between full replicas it is empty. */
export interface Way {
  /** On a full replica: the site at the other end. */
  readonly site?: string;
  /** At a site: a full replica is at the other end. */
  readonly isAshore?: boolean;
  /** On the way ashore: what at least one of the full replicas there has. */
  readonly furthest?: VectorEntries;
  readonly lists?: ListsJson;
}

export interface CarriedReview extends ReviewPage {
  readonly had: ListsJson;
  readonly from: Stamp;
}

export interface CarriedFile extends Blob {
  readonly state: 'to give' | 'lacked' | 'neither';
  /** No event within the base uses it. */
  readonly isNew: boolean;
}

export interface CarryPort {
  standing(siteName?: string): Promise<Standing>;
  remember(memory: string): Promise<void>;
  meet(other: Standing['replica'], way: Way, vector: VectorEntries, atMs: number): Promise<void>;
  /** The next events that `have` lacks and that may go that way. They stop before a damaged one. */
  page(have: VectorEntries, way: Way): Promise<LogEvent[]>;
  take(events: LogEvent[], way: Way): Promise<{ added: number; refusal?: string }>;
  /** A page of what the way's lists give and `had` did not. */
  review(had: ListsJson, from: Stamp, way: Way): Promise<CarriedReview>;
  /** `vector` is its writer's. */
  takeReview(page: CarriedReview, way: Way, vector: VectorEntries): Promise<void>;
  /** The next files in use, in the order of their hashes. */
  files(after: Hash, base: VectorEntries, way: Way): Promise<CarriedFile[]>;
  /** In base 64, or nothing if the bytes are not sound. */
  read(file: Blob, start: number, end: number): Promise<string | null>;
}

export const CARRY_CALLS = [
  'standing',
  'remember',
  'meet',
  'page',
  'take',
  'review',
  'takeReview',
  'files',
  'read',
] as const;

interface Parts {
  readonly replica: Replica;
  readonly state: ChatState;
  readonly chat: Chat;
  readonly meta: Meta;
  readonly keys: Pick<WorkspaceKeys, 'carry' | 'keyOfSite'>;
  readonly acquaintances: Acquaintances;
  readonly fetchesOnDemand: boolean;
}

export function carryPort(parts: Parts): CarryPort {
  const { replica, state, chat, meta, keys, acquaintances, fetchesOnDemand } = parts;
  const { log, identity, crossing } = replica;
  const { blobs, customs, holding } = chat;

  const refusalOf = (site?: string): string | undefined =>
    site !== undefined && crossing instanceof Border ? crossing.refusalOf(site) : undefined;
  const listsOf = ({ lists }: Way): Lists => (lists ? Lists.from(lists) : Lists.NOTHING);

  function keysOfSites(): CarryKey[] {
    const { sites } = state.tables;
    return (replica.site ? [] : sites.all()).map((site) => ({
      secret: deriveKeys(keys.keyOfSite(site.id)).carry.toString('hex'),
      site: site.id,
      siteName: sites.nameOf(site),
      refusal: refusalOf(site.id),
    }));
  }

  function findSite(name: string): string {
    const { sites } = state.tables;
    const site = sites.find(name) ?? sites.all().findLast((it) => it.name === name);
    if (site && site.id === (replica.site ?? site).id) return site.id;
    const why = replica.site
      ? "This is a site's replica: leave out --site"
      : `There is no site named ${name}`;
    throw new Refusal('not_found', `${why}.`);
  }

  function stateOf(blob: Blob, { site }: Way): CarriedFile['state'] {
    const isHere = blobs.has(blob);
    const isAllowed = !site || customs.allowsFile(site, blob.hash, isHere ? 'give' : 'take');
    if (!isAllowed) return 'neither';
    if (isHere) return 'to give';
    return !fetchesOnDemand || blobs.progressOf(blob) ? 'lacked' : 'neither';
  }

  function knownAshore(): VectorEntries | undefined {
    if (crossing instanceof Border) return undefined;
    const others = [...log.vector].filter(([origin]) => !crossing.isOwn(origin));
    return Object.fromEntries(log.pastOf(Object.fromEntries(others)));
  }

  function soundPage(have: ReadonlyVector): LogEvent[] {
    const events = log.missingFrom(have, LIMITS.pageEvents, LIMITS.pageChars);
    const damagedAt = events.findIndex(isDamaged);
    return damagedAt < 0 ? events : events.slice(0, damagedAt);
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
    async standing(siteName) {
      const site = siteName === undefined ? undefined : findSite(siteName);
      const own: CarryKey = { secret: keys.carry.toString('hex') };
      const all = [own, ...keysOfSites()];
      const lists = holding?.lists ?? (site ? customs.standingOf(site)?.lists : undefined);
      return {
        replica: { id: identity.id, name: identity.name },
        isSite: replica.site !== undefined,
        nowMs: Math.round(replica.nowMs()),
        vector: Object.fromEntries(log.vector),
        key: all.find((key) => key.site === site) ?? own,
        keys: all,
        lists: lists?.toJSON(),
        ashore: knownAshore(),
        known: [identity.id, ...acquaintances.ids()],
        memory: meta.get(META.carry),
      };
    },

    remember: async (memory) => meta.set(META.carry, memory),

    async meet(other, { site }, vector, atMs) {
      const isSite = site !== undefined;
      // A site may make up any number of origins.
      const believed = Object.entries(vector).filter(([it]) => !isSite || log.vector.has(it));
      acquaintances.heardByBundle({ ...other, isSite }, new Map(believed), atMs);
    },

    async page(have, way) {
      const { site, isAshore, furthest = {} } = way;
      if (isAshore && !(crossing instanceof Border)) {
        // We cannot bring a reader the rest of an event's past, so the slowest must hold up no other.
        const rest = Object.entries(furthest).filter(([origin]) => !crossing.isOwn(origin));
        const reached = vectorOf(have);
        merge(reached, Object.fromEntries(rest));
        return crossing.inwards(reached, soundPage);
      }
      const events = soundPage(vectorOf(have));
      const lists = listsOf(way);
      return site === undefined ? events : events.map((event) => customs.give(site, event, lists));
    },

    async take(events, way) {
      const { site, isAshore = false } = way;
      const from = replica.site ? { lists: listsOf(way), isAshore } : site && { site };
      const added = from ? replica.mergeAcross(events, from) : replica.merge(events);
      await blobs.settled();
      return { added, refusal: refusalOf(site) };
    },

    async review(had, from, way) {
      const site = way.site ?? replica.site?.id ?? '';
      const page = customs.answer(site, { lists: listsOf(way), had: Lists.from(had), from });
      return { ...page, had, from };
    },

    async takeReview(page, way, vector) {
      const lists = listsOf(way);
      const review = holding?.nextReview(lists, (origin, seq) => (vector[origin] ?? 0) >= seq);
      if (!review) return;
      // The page was not asked for, so it answers only if it has all that the answer would.
      const isAnswer =
        review.lists.equals(lists) &&
        review.had.covers(Lists.from(page.had)) &&
        page.from <= review.from &&
        (page.next === undefined || review.from < page.next);
      holding?.reviewed(review, isAnswer ? page : { events: [], next: review.from });
    },

    async files(after, base, way) {
      const isOld = isWithin(base);
      return blobs.inUse(after, FILES_PER_PAGE).map(({ hash, bytes }) => ({
        hash,
        bytes,
        state: stateOf({ hash, bytes }, way),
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
