// The other replicas that this one has heard of, so that people can be told where things stand: who is
// absent, what they lack, and who has a message. Replication never reads any of it.
//
// A link that ends proves nothing, since the mesh drops links to replicas that are well. So each replica
// tells the others whom it is linked to, and one is in reach while a path of those links leads to it.
// The far end of a metered link, or a released replica, tells nothing, and is known by its neighbours.
import { z } from 'zod';
import { parseJson } from '../../shared/json.ts';
import { vectorEntriesSchema } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { AbsentReplica, ReplicaInfo } from '../../shared/protocol/status.ts';
import { originOf, replicaOf, type Origin, type Stamp } from '../../shared/time/stamp.ts';
import { excess, type ReadonlyVector, seqOf, vectorOf } from '../../shared/time/vector.ts';
import type { Replica } from '../replica/replica.ts';
import type { Topic } from '../replica/topics.ts';
import { isStorageError } from '../store/database.ts';
import type { Meta } from '../store/meta.ts';

const META_NAME = 'acquaintances';
const LOOK_MS = 1000;
/** For a signal that was lost, and for how late a crash leaves what is saved. */
const REPEAT_MS = 30_000;
/** Catching up begins at the first, and ends below the second. */
const [FAR_BEHIND, NEARLY_LEVEL] = [500, 50];
const UNSHARED_SHOWN = 50;

const namedSchema = z.object({ id: z.string().max(64), name: z.string().max(1000) });
type Named = z.infer<typeof namedSchema>;

const linksSchema = z.array(namedSchema.extend({ lag: z.int() }));
type Links = z.infer<typeof linksSchema>;

const savedSchema = z.array(
  namedSchema.extend({
    heardAtMs: z.number(),
    had: z.int().optional(),
    isCarried: z.boolean().optional(),
    isSite: z.boolean().optional(),
    vector: vectorEntriesSchema,
  }),
);

interface Acquaintance extends Named {
  readonly heardAtMs: number;
  /** What it has said that it has on disk. While it is linked, this is a live view. */
  readonly vector: ReadonlyVector;
  /** If it was last heard of through others: about how many of our events it then had. */
  readonly had?: number;
  readonly isCarried?: boolean;
  /** It may have only the place of an event, so it is no copy. */
  readonly isSite?: boolean;
}

export class Acquaintances {
  private readonly known = new Map<string, Acquaintance>();
  private readonly linksOf = new Map<string, Links>();
  private readonly topic: Topic<Links>;
  /** Our own runs that may have written what no other replica has, each with its length a look ago. */
  private readonly ownRuns = new Map<Origin, number>();
  private inReach = new Set<string>();
  private unshared: Stamp[] = [];
  private catchUpFrom: number | undefined;
  private told = { links: '', atMs: -Infinity };
  private saved = { reach: '', atMs: -Infinity };

  constructor(
    private readonly replica: Replica,
    private readonly meta: Meta,
  ) {
    for (const saved of savedSchema.safeParse(parseJson(meta.get(META_NAME) ?? '')).data ?? []) {
      this.known.set(saved.id, { ...saved, vector: vectorOf(saved.vector) });
    }
    for (const [origin, seq] of replica.log.vector) {
      if (replicaOf(origin) === replica.identity.id) this.ownRuns.set(origin, seq);
    }
    this.topic = replica.topics.open({ name: 'links', schema: linksSchema, local: true });
    this.topic.listen((links, from) => {
      // It has just come into reach, and so has not heard from us.
      if (!this.linksOf.has(replicaOf(from))) this.told.atMs = -Infinity;
      this.linksOf.set(replicaOf(from), links);
    });
  }

  /** Gives what is owed just before the replica stops. */
  watch(): () => void {
    this.replica.jobs.add({
      name: 'note which replicas are in reach',
      everyMs: LOOK_MS,
      run: () => this.tick(),
    });
    return () => {
      this.look();
      this.save();
    };
  }

  ids(): string[] {
    return [...this.known.keys()];
  }

  /** The longest absent first. */
  absent(): AbsentReplica[] {
    const { log } = this.replica;
    this.look();
    return [...this.known.values()]
      .filter(({ id }) => !this.inReach.has(id))
      .sort((a, b) => a.heardAtMs - b.heardAtMs)
      .map(({ id, name, heardAtMs, vector, had = 0, isCarried }) => ({
        id,
        name,
        lastSeenAt: new Date(heardAtMs).toISOString(),
        lacks: Math.max(0, Math.min(excess(log.vector, vector), log.count - had)),
        ...(isCarried && { carried: true }),
      }));
  }

  /** Returns whether it was absent. If it is heard from again, it is remembered again. */
  forget(id: string): boolean {
    if (!this.absent().some((replica) => replica.id === id)) return false;
    this.known.delete(id);
    this.save();
    return true;
  }

  heardByBundle(other: Named & { isSite: boolean }, vector: ReadonlyVector, atMs: number): void {
    const heardAtMs = Math.max(0, Math.min(atMs, this.replica.nowMs()));
    if (heardAtMs < (this.known.get(other.id)?.heardAtMs ?? 0)) return;
    this.note({ ...other, heardAtMs, vector, isCarried: true });
    this.save();
  }

  /** This replica, and those that have said that they have the event. */
  holdersOf(stamp: Stamp, seq: number): Named[] {
    this.look();
    const others = [...this.known.values()].filter(
      ({ vector, isSite }) => !isSite && seqOf(vector, originOf(stamp)) >= seq,
    );
    return [this.replica.identity, ...others].map(({ id, name }) => ({ id, name }));
  }

  /** As of the last look, so that it changes at most once a second, and never while all is well. */
  forPages(): Pick<ReplicaInfo, 'unshared' | 'catchingUp'> {
    const { unshared, catchUpFrom, replica } = this;
    const done = catchUpFrom === undefined ? undefined : replica.log.count - catchUpFrom;
    return {
      ...(unshared.length > 0 && { unshared }),
      ...(done !== undefined && { catchingUp: { done, total: done + replica.behind() } }),
    };
  }

  private tick(): void {
    const nowMs = this.replica.clock.monotonicMs();
    const links = this.look();
    this.findUnshared();
    const behind = this.replica.behind();
    if (behind >= FAR_BEHIND) this.catchUpFrom ??= this.replica.log.count;
    if (behind < NEARLY_LEVEL) this.catchUpFrom = undefined;

    const linked = links.map(({ id }) => id).join();
    if (linked !== this.told.links || nowMs - this.told.atMs >= REPEAT_MS) {
      this.told = { links: linked, atMs: nowMs };
      if (links.length > 0) this.topic.send(links);
    }
    const reach = [...this.inReach].sort().join();
    if (reach !== this.saved.reach || (reach !== '' && nowMs - this.saved.atMs >= REPEAT_MS)) {
      this.saved = { reach, atMs: nowMs };
      this.save();
    }
  }

  /** Notes all who are in reach now, and gives our own links. */
  private look(): Links {
    const { replica, known, linksOf } = this;
    const nowMs = replica.nowMs();
    const peers = replica.insides.livePeers();
    const reach = new Set([replica.identity.id]);
    for (const { id, name, vector, isSite, silentMs } of peers) {
      reach.add(id);
      this.note({ id, name, vector, isSite, heardAtMs: nowMs - silentMs });
    }
    const isLinked = (id: string, other: string): boolean =>
      linksOf.get(id)?.some((link) => link.id === other) ?? false;
    for (const near of reach) {
      for (const { id, name, lag } of linksOf.get(near) ?? []) {
        // If it speaks for itself, both ends must agree, so that one stale list keeps nobody in reach.
        if (reach.has(id) || (linksOf.has(id) && !isLinked(id, near))) continue;
        reach.add(id);
        const { vector = new Map<Origin, number>(), isSite } = known.get(id) ?? {};
        this.note({ id, name, vector, isSite, heardAtMs: nowMs, had: replica.log.count - lag });
      }
    }
    for (const id of this.inReach) if (!reach.has(id)) linksOf.delete(id);
    reach.delete(replica.identity.id);
    this.inReach = reach;
    return peers.map(({ id, name, lag }) => ({ id, name, lag }));
  }

  /** A copy of this replica's data folder has its ID, and cannot be told from it. */
  private note(acquaintance: Acquaintance): void {
    const { known } = this;
    if (acquaintance.id === this.replica.identity.id) return;
    // A site chooses its own ID.
    if (acquaintance.isSite && known.get(acquaintance.id)?.isSite === false) return;
    // The map is in the order of hearing.
    known.delete(acquaintance.id);
    known.set(acquaintance.id, acquaintance);
    const [oldest = ''] = known.keys();
    if (known.size > LIMITS.rememberedReplicas) known.delete(oldest);
  }

  /** An event that is less than a look old is on its way, and not worth a mark. */
  private findUnshared(): void {
    const { log, identity, insides } = this.replica;
    const vectors = [...this.known.values(), ...insides.livePeers()].flatMap(
      ({ vector, isSite }) => (isSite ? [] : [vector]),
    );
    const firsts: Stamp[] = [];
    for (const [origin, length] of vectors.length > 0 ? this.ownRuns : []) {
      const shared = Math.max(...vectors.map((vector) => seqOf(vector, origin)));
      const first = shared < length ? log.at(origin, shared + 1) : undefined;
      if (first) firsts.push(first.stamp);
      else this.ownRuns.delete(origin);
    }
    this.ownRuns.set(identity.origin, seqOf(log.vector, identity.origin));
    this.unshared = firsts.sort().slice(-UNSHARED_SHOWN);
  }

  /** It is only a memory for people, so a disk that is full may lose it. */
  private save(): void {
    const saved = [...this.known.values()].map((it) => ({
      ...it,
      vector: Object.fromEntries(it.vector),
    }));
    try {
      this.meta.set(META_NAME, JSON.stringify(saved));
    } catch (error) {
      if (!isStorageError(error)) throw error;
    }
  }
}
