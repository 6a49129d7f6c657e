// One replica's blobs: it gets what the catalogue uses, and removes what it no longer does.
//
// The log carries only a file's hash, so no message is held for its bytes, and equal bytes share one
// copy. One job makes the disk follow the catalogue's changes after each commit. Two more compare
// them whole, hourly, for what a crash, a restore or damage has left.
import type { Warning } from '../../shared/protocol/status.ts';
import { Counts } from '../../shared/counts.ts';
import { counted } from '../../shared/wording.ts';
import type { Job, Jobs } from '../replica/jobs.ts';
import type { Logger } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';
import { BlobStore, SHELVES } from './blob-store.ts';
import type { Disk } from './disk.ts';
import type { Chunks, Incoming } from './incoming.ts';
import { type Blob, type Hash, hashOfList, type UsedBlob } from './pieces.ts';
import { type PeerRule, TransferRunner } from './runner.ts';
import { isAsked, type Want } from './transfer/fetcher.ts';

const SLICE = 200;
/** Time for peers to bring the uses that a restored log has not heard of. */
const FIRST_SWEEP_MS = 10 * 60_000;
const SWEEP_EVERY_MS = 60 * 60_000;

/** Which blobs the log uses. Whoever knows what they are for provides it. */
export interface Catalogue {
  inUse(hash: Hash): UsedBlob | undefined;
  /** The next blobs in use, in the order of their hashes. */
  after(hash: Hash, limit: number): UsedBlob[];
  /** The blobs that have gained a use or lost their last one. They are on disk until handled. */
  changes(afterNumber: number, limit: number): { number: number; hash: Hash }[];
  handled(upToNumber: number): Promise<void>;
}

export interface BlobsOptions {
  readonly disk: Disk;
  readonly catalogue: Catalogue;
  readonly replica: Replica;
  readonly jobs: Pick<Jobs, 'add'>;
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

export class Blobs {
  readonly store: BlobStore;
  private readonly runner: TransferRunner;
  private readonly follower: Job;
  /** Blobs whose use is about to be written. */
  private readonly pins = new Counts();
  private readonly readers = new Counts();
  private readonly checks = new Map<Hash, Promise<boolean>>();
  private followedUpTo = 0;
  private hasMetDamage = false;
  private isClosed = false;

  constructor(private readonly options: BlobsOptions) {
    const { disk, catalogue, replica, jobs } = options;
    this.store = new BlobStore(disk, replica.identity.origin);
    this.runner = new TransferRunner({
      ...options,
      store: this.store,
      inUse: (hash) => catalogue.inUse(hash),
      check: (blob) => this.check(blob),
      drop: (blob) => this.drop(blob),
    });
    this.follower = jobs.add({ name: 'bring the files up to date', run: () => this.follow() });
    jobs.add({
      name: 'take stock of the files',
      everyMs: SWEEP_EVERY_MS,
      run: () => this.takeStock(),
    });
    jobs.add({
      name: 'remove stray files',
      firstAfterMs: FIRST_SWEEP_MS,
      everyMs: SWEEP_EVERY_MS,
      run: () => this.sweep(),
    });
    replica.onDelivered(() => void (this.isUpToDate || this.follower.wake()));
    replica.onMended(() => void this.follower.wake());
    replica.addWarnings(() => this.warnings());
  }

  /** How many files are being fetched, or waited for. */
  get wanted(): number {
    const { fetcher } = this.runner.transfer;
    const nowMs = this.options.replica.clock.monotonicMs();
    const isCounted = (want: Want): boolean =>
      !want.blob.thumbnail && fetcher.isComing(want, nowMs);
    return [...fetcher.wants.all()].filter(isCounted).length;
  }

  /** Whether the disk has followed every change of the catalogue. */
  get isUpToDate(): boolean {
    return this.options.catalogue.changes(this.followedUpTo, 1).length === 0;
  }

  has(blob: Blob): boolean {
    return this.store.has(blob);
  }

  /** The next blobs in use, in the order of their hashes, whether or not they are here. */
  inUse(afterHash: Hash, limit: number): UsedBlob[] {
    return this.options.catalogue.after(afterHash, limit);
  }

  /** Sets the one rule for what each peer may be given, asked for and believed about. */
  restrict(rule: PeerRule): void {
    this.runner.rule = rule;
  }

  /** How much has come of a blob that is not here. Nothing, if it is not on its way. */
  progressOf({ hash }: Blob): { arrivedBytes: number; asked: boolean } | undefined {
    const { fetcher } = this.runner.transfer;
    const nowMs = this.options.replica.clock.monotonicMs();
    const want = fetcher.wants.get(hash);
    if (!want || !fetcher.isComing(want, nowMs)) return undefined;
    return { arrivedBytes: want.download?.arrivedBytes ?? 0, asked: isAsked(want, nowMs) };
  }

  /** Stores the bytes, then has `use` write their use in the log. If it does not, they go again. */
  async admit<T>(incoming: Incoming, use: (blob: Blob) => Promise<T>): Promise<T> {
    const list = await this.store.listOf(incoming.path);
    const blob = { hash: hashOfList(list), bytes: incoming.bytes };
    const unpin = this.pins.add(blob.hash);
    try {
      await this.store.admit(incoming, list);
      const result = await use(blob);
      this.runner.tell((transfer, nowMs) => transfer.arrived(blob, nowMs));
      return result;
    } finally {
      unpin();
      await this.reconcile(blob.hash);
    }
  }

  /** As `admit`, for bytes that need no change. */
  admitChunks<T>(chunks: Chunks, use: (blob: Blob) => Promise<T>): Promise<T> {
    return this.store.receive((incoming) =>
      incoming.fill(chunks).then(() => this.admit(incoming, use)),
    );
  }

  /** Puts a blob that is in use ahead of all others. Only if a person has asked may it cost money. */
  demand({ hash }: Blob, { asked } = { asked: true }): void {
    const blob = this.options.catalogue.inUse(hash);
    if (!blob || !this.isLacking(blob)) return;
    this.runner.tell((transfer, nowMs) => transfer.demand(blob, nowMs, asked));
  }

  /** Gives only bytes that pass their check. A blob that fails is fetched again. */
  async *read(blob: Blob, start?: number, end?: number, reused?: Buffer): AsyncGenerator<Buffer> {
    const leave = this.readers.add(blob.hash);
    try {
      yield* this.store.read(blob, start, end, reused);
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
    const { catalogue } = this.options;
    return this.admitChunks(chunks, ({ hash }) => Promise.resolve(!!catalogue.inUse(hash)));
  }

  holdersOf(blobs: readonly Blob[]): Holders {
    const { identity, lane } = this.options.replica;
    const census = this.runner.tell((transfer) =>
      transfer.startCensus(blobs.map(({ hash }) => hash)),
    );
    return {
      includes: (replicaId) =>
        replicaId === identity.id
          ? blobs.every((blob) => this.has(blob))
          : lane.linksTo(replicaId).some((link) => census.isWholeAt(link)),
      areKnown: () => census.isAnswered,
      end: () => this.runner.tell((transfer) => transfer.endCensus(census)),
    };
  }

  /** Resolves when whatever has lost its last use is off the disk. */
  settled(): Promise<void> {
    return this.follower.wake();
  }

  /** The caller owes that its jobs are stopped too. */
  close(): void {
    this.isClosed = true;
    this.runner.close();
  }

  /** One that has just been erased must not be fetched back from a peer that is yet to hear. */
  private isLacking(blob: Blob): boolean {
    return !this.isClosed && !this.has(blob) && !!this.options.catalogue.inUse(blob.hash);
  }

  private async checkNow(blob: Blob): Promise<boolean> {
    const verdict = await this.store.check(blob);
    if (verdict === 'damaged') this.options.logger.warn({}, 'a file is damaged: fetching it again');
    this.runner.tell((transfer, nowMs) => transfer.checked(blob, verdict === 'sound', nowMs));
    await this.reconcile(blob.hash);
    return verdict === 'sound';
  }

  private warnings(): Warning[] {
    const { size } = this.runner.transfer.fetcher.waitingForRoom;
    if (size === 0) return [];
    const message = `The disk has no room for ${counted(size, 'file')} that peers have. Free some, or use --files-on-demand.`;
    return [{ id: 'files-room', level: 'warning', message }];
  }

  /** Nothing is removed while the log is damaged, so that time's changes are followed again after it. */
  private async *follow(): AsyncGenerator<void, void> {
    const { catalogue, replica } = this.options;
    for (;;) {
      if (this.hasMetDamage && replica.isWhole()) this.followedUpTo = 0;
      this.hasMetDamage = !replica.isWhole();
      const changes = catalogue.changes(this.followedUpTo, SLICE);
      if (changes.length === 0) return;
      await Promise.all(changes.flatMap(({ hash }) => this.reconcile(hash) ?? []));
      this.followedUpTo = changes.at(-1)?.number ?? this.followedUpTo;
      this.hasMetDamage ||= !replica.isWhole();
      // If this is lost, the same changes are followed again, which does no harm.
      if (!this.hasMetDamage) catalogue.handled(this.followedUpTo).catch(() => undefined);
      yield;
    }
  }

  private async *takeStock(): AsyncGenerator<void, void> {
    await this.store.removeAbandoned();
    for (let last: Hash | undefined = ''; last !== undefined;) {
      yield;
      const blobs = this.inUse(last, SLICE);
      this.runner.tell((transfer, nowMs) => {
        for (const blob of blobs) {
          if (this.has(blob)) transfer.found(blob, nowMs);
          else transfer.missing(blob, nowMs);
        }
      });
      last = blobs.at(SLICE - 1)?.hash;
    }
  }

  /** A blob that the log has never named may be the only copy of one that it is yet to hear of. */
  private async *sweep(): AsyncGenerator<void, void> {
    const { catalogue, replica } = this.options;
    for (const shelf of SHELVES) {
      for (const hash of await this.store.hashesOn(shelf)) {
        yield;
        if (replica.isCutOff() || replica.behind() > 0) return;
        if (!catalogue.inUse(hash)) await this.reconcile(hash);
      }
    }
  }

  /** Wants the blob, or removes it, according to whether it is in use. */
  private reconcile(hash: Hash): Promise<void> | undefined {
    if (this.isClosed) return undefined;
    const blob = this.options.catalogue.inUse(hash);
    this.runner.tell((transfer, nowMs) => {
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
      this.mayRemove(hash) && this.readers.of(hash) === 0 && this.isUpToDate;
    await this.store.remove(hash, isSpare);
    await this.reconcile(hash);
  }

  /** An event that is damaged may be a use, which will come back when it is mended. */
  private mayRemove(hash: Hash): boolean {
    return !this.isClosed && this.pins.of(hash) === 0 && this.options.replica.isWhole();
  }
}
