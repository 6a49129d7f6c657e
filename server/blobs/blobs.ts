import type { Cancel, Logger, Scheduler } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';
import { BlobStore } from './blob-store.ts';
import type { Catalogue } from './catalogue.ts';
import { Courier } from './courier.ts';
import type { Disk } from './disk.ts';
import type { Chunks, Incoming } from './incoming.ts';
import { type Blob, type Hash, hashOfList } from './pieces.ts';
import { Steward } from './steward.ts';

export interface BlobsOptions {
  readonly disk: Disk;
  readonly catalogue: Catalogue;
  readonly replica: Replica;
  readonly scheduler: Scheduler;
  readonly logger: Logger;
  /** With this, blobs are fetched only on demand, and about this much is kept. */
  readonly cacheBytes?: number;
}

/** Who has all of some blobs. It stays up to date until it is ended. */
export interface Holders {
  includes(replicaId: string): boolean;
  /** Every linked replica has said what it has. */
  areKnown(): boolean;
  end(): void;
}

/** One replica's blobs: it gets what the catalogue uses, and removes what it no longer does. */
export class Blobs {
  readonly store: BlobStore;
  private readonly courier: Courier;
  private readonly steward: Steward;
  private readonly subscriptions: Cancel[];
  /** Blobs whose use is about to be written, and how many such uses there are. */
  private readonly pins = new Map<Hash, number>();
  private readonly readers = new Map<Hash, number>();
  private readonly checks = new Map<Hash, Promise<boolean>>();
  private isClosed = false;

  constructor(private readonly options: BlobsOptions) {
    const { disk, catalogue, replica, scheduler, logger, cacheBytes } = options;
    this.store = new BlobStore(disk, replica.identity.origin);
    const parts = { store: this.store, catalogue, replica, scheduler, logger };
    this.courier = new Courier({
      ...parts,
      cacheBytes,
      check: (blob) => this.check(blob),
      drop: (blob) => this.drop(blob),
    });
    this.steward = new Steward({
      ...parts,
      reconcile: (hash) => this.reconcile(hash),
      lookFor: (blob) => this.lookFor(blob),
    });
    this.subscriptions = [
      replica.onDelivered(() => void this.steward.followChanges()),
      replica.onMended(() => this.steward.startOver()),
    ];
  }

  /** How many blobs are being fetched, or waited for. */
  get wanted(): number {
    return this.courier.wanted;
  }

  has(blob: Blob): boolean {
    return this.store.has(blob);
  }

  /** How much has come of a blob that is not here. Nothing, if nobody has asked for it. */
  progressOf(blob: Blob): number | undefined {
    return this.courier.progressOf(blob);
  }

  /** Stores the bytes, then has `use` write their use in the log. If it does not, they go again. */
  async admit<T>(incoming: Incoming, use: (blob: Blob) => Promise<T>): Promise<T> {
    const list = await this.store.listOf(incoming.path);
    const blob = { hash: hashOfList(list), bytes: incoming.bytes };
    const unpin = count(this.pins, blob.hash);
    try {
      await this.store.admit(incoming, list);
      const result = await use(blob);
      this.courier.tell((transfer, nowMs) => transfer.arrived(blob, nowMs));
      return result;
    } finally {
      unpin();
      await this.reconcile(blob.hash);
    }
  }

  /** Puts a blob that is in use ahead of all others. */
  demand(blob: Blob): void {
    if (this.isLacking(blob)) this.courier.tell((transfer, nowMs) => transfer.demand(blob, nowMs));
  }

  /** Demands a blob, and resolves with whether it came in time. */
  async fetch(blob: Blob, waitMs?: number): Promise<boolean> {
    this.demand(blob);
    await this.options.replica.waitUntil(() => !this.isLacking(blob), waitMs);
    return this.has(blob);
  }

  /** Gives only bytes that pass their check. A blob that fails is fetched again. */
  async *read(blob: Blob, start?: number, end?: number): AsyncGenerator<Buffer> {
    const leave = count(this.readers, blob.hash);
    try {
      yield* this.store.read(blob, start, end);
    } catch (error) {
      if (!(await this.check(blob))) this.demand(blob);
      throw error;
    } finally {
      leave();
      void this.reconcile(blob.hash)?.catch(() => undefined);
    }
  }

  /** Reads a blob through, and resolves with whether it is sound. If not, it is fetched again. */
  check(blob: Blob): Promise<boolean> {
    const { hash } = blob;
    const checking =
      this.checks.get(hash) ?? this.checkNow(blob).finally(() => this.checks.delete(hash));
    this.checks.set(hash, checking);
    return checking;
  }

  /** Whether the blob is in use and, once its copy here has been read through, is lacking. */
  async lacks(hash: Hash): Promise<boolean> {
    const blob = this.options.catalogue.inUse(hash);
    return blob !== undefined && !(await this.check(blob));
  }

  /** Takes bytes that came by no link. Resolves with whether they are in use, and so were kept. */
  add(chunks: Chunks): Promise<boolean> {
    return this.store.receive(async (incoming) => {
      await incoming.fill(chunks);
      const isInUse = ({ hash }: Blob): Promise<boolean> =>
        Promise.resolve(this.options.catalogue.inUse(hash) !== undefined);
      return this.admit(incoming, isInUse);
    });
  }

  holdersOf(blobs: readonly Blob[]): Holders {
    const { identity, lane } = this.options.replica;
    const census = this.courier.tell((transfer) =>
      transfer.startCensus(blobs.map(({ hash }) => hash)),
    );
    return {
      includes: (replicaId) =>
        replicaId === identity.id
          ? blobs.every((blob) => this.has(blob))
          : lane.linksTo(replicaId).some((link) => census.isWholeAt(link)),
      areKnown: () => census.isAnswered,
      end: () => this.courier.tell((transfer) => transfer.endCensus(census)),
    };
  }

  /** Resolves when whatever has lost its last use is off the disk. */
  async settled(): Promise<void> {
    await this.steward.followChanges();
  }

  close(): void {
    this.isClosed = true;
    for (const cancel of this.subscriptions) cancel();
    this.steward.close();
    this.courier.close();
  }

  /** One that has just been erased must not be fetched back from a peer that is yet to hear. */
  private isLacking(blob: Blob): boolean {
    return !this.isClosed && !this.has(blob) && !!this.options.catalogue.inUse(blob.hash);
  }

  private async checkNow(blob: Blob): Promise<boolean> {
    const verdict = await this.store.check(blob);
    if (verdict === 'damaged') this.options.logger.warn({}, 'a file is damaged: fetching it again');
    this.courier.tell((transfer, nowMs) => transfer.checked(blob, verdict === 'sound', nowMs));
    await this.reconcile(blob.hash);
    return verdict === 'sound';
  }

  private lookFor(blob: Blob): void {
    this.courier.tell((transfer, nowMs) =>
      this.has(blob) ? transfer.found(blob, nowMs) : transfer.missing(blob, nowMs),
    );
  }

  private reconcile(hash: Hash): Promise<void> | undefined {
    if (this.isClosed) return undefined;
    const blob = this.options.catalogue.inUse(hash);
    this.courier.tell((transfer, nowMs) => {
      if (!blob) transfer.unused(hash);
      else if (this.has(blob)) transfer.used(blob, nowMs);
      else transfer.missing(blob, nowMs);
    });
    if (blob) return undefined;
    const isUnused = (): boolean => this.mayRemove(hash) && !this.options.catalogue.inUse(hash);
    // A use may come while the removal is under way, and find the blob still there.
    return this.store.remove(hash, isUnused).then(() => {
      if (!this.isClosed && this.options.catalogue.inUse(hash)) void this.reconcile(hash);
    });
  }

  /** A use that the transfer has not heard of is not covered by the peer's promise. */
  private async drop({ hash }: Blob): Promise<void> {
    const isSpare = (): boolean =>
      this.mayRemove(hash) && !this.readers.has(hash) && this.steward.isUpToDate;
    await this.store.remove(hash, isSpare);
    await this.reconcile(hash);
  }

  /** An event that is damaged may be a use, which will come back when it is mended. */
  private mayRemove(hash: Hash): boolean {
    return !this.isClosed && !this.pins.has(hash) && this.options.replica.isWhole();
  }
}

/** Counts one more of a hash, and returns the way to take that back. */
function count(counts: Map<Hash, number>, hash: Hash): () => void {
  counts.set(hash, (counts.get(hash) ?? 0) + 1);
  return () => {
    const left = (counts.get(hash) ?? 1) - 1;
    if (left === 0) counts.delete(hash);
    else counts.set(hash, left);
  };
}
