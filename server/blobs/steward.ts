import type { Cancel, Logger, Scheduler } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';
import { type BlobStore, SHELVES } from './blob-store.ts';
import type { Catalogue } from './catalogue.ts';
import type { Blob, Hash } from './pieces.ts';

const SLICE = 200;
const RETRY_MS = 5000;
/** Time for peers to bring the uses that a restored log has not heard of. */
const FIRST_SWEEP_MS = 10 * 60_000;
const SWEEP_EVERY_MS = 60 * 60_000;

export interface StewardOptions {
  readonly store: BlobStore;
  readonly catalogue: Catalogue;
  readonly replica: Pick<Replica, 'behind' | 'isCutOff' | 'isWhole'>;
  readonly scheduler: Scheduler;
  readonly logger: Logger;
  /** Wants the blob, or removes it, according to whether it is in use. */
  readonly reconcile: (hash: Hash) => Promise<void> | undefined;
  /** Wants a blob that is in use, unless it is here. */
  readonly lookFor: (blob: Blob) => void;
}

/** Finds, in slices, each blob on which the disk and the catalogue may disagree. */
export class Steward {
  private handledUpTo = 0;
  private following: Promise<void> | undefined;
  private cancelRetry: Cancel | undefined;
  private cancelSweep: Cancel;
  private isClosed = false;

  constructor(private readonly options: StewardOptions) {
    this.cancelSweep = options.scheduler.after(0, () => {
      void this.followChanges();
      void this.takeStock(false, FIRST_SWEEP_MS);
    });
  }

  get isUpToDate(): boolean {
    return this.options.catalogue.changes(this.handledUpTo, 1).length === 0;
  }

  /** Owed after each commit. Resolves when the disk has followed all that has changed. */
  followChanges(): Promise<void> | undefined {
    try {
      if (this.following || this.isClosed || this.isUpToDate) return this.following;
    } catch (error) {
      return void this.retryLater(error);
    }
    this.following = this.follow().then(
      () => {
        this.following = undefined;
        return this.followChanges();
      },
      (error: unknown) => this.retryLater(error),
    );
    return this.following;
  }

  /** Owed when damaged events have been mended: nothing was removed while they were missing. */
  startOver(): void {
    void Promise.resolve(this.following).then(() => {
      this.handledUpTo = 0;
      return this.followChanges();
    });
  }

  close(): void {
    this.isClosed = true;
    this.cancelRetry?.();
    this.cancelSweep();
  }

  private retryLater(error: unknown): void {
    this.following = undefined;
    if (this.isClosed) return;
    this.options.logger.warn({ err: error }, 'could not bring the files up to date');
    this.cancelRetry?.();
    this.cancelRetry = this.options.scheduler.after(RETRY_MS, () => void this.followChanges());
  }

  private async follow(): Promise<void> {
    const { catalogue, replica, reconcile } = this.options;
    const changes = catalogue.changes(this.handledUpTo, SLICE);
    await Promise.all(changes.flatMap(({ hash }) => reconcile(hash) ?? []));
    this.handledUpTo = changes.at(-1)?.number ?? this.handledUpTo;
    // If this is lost, the same changes are followed again, which does no harm.
    if (replica.isWhole()) catalogue.handled(this.handledUpTo).catch(() => undefined);
    if (changes.length === SLICE) await this.pause();
  }

  private async takeStock(sweeps: boolean, nextInMs: number): Promise<void> {
    const { store, scheduler, logger } = this.options;
    try {
      await store.removeAbandoned();
      await this.findMissing();
      if (sweeps) await this.sweep();
    } catch (error) {
      if (!this.isClosed) logger.warn({ err: error }, 'could not take stock of the files');
    }
    if (this.isClosed) return;
    this.cancelSweep = scheduler.after(nextInMs, () => void this.takeStock(true, SWEEP_EVERY_MS));
  }

  private async findMissing(): Promise<void> {
    const { catalogue, lookFor } = this.options;
    for (let last: Hash | undefined = ''; last !== undefined && !this.isClosed;) {
      const blobs = catalogue.after(last, SLICE);
      for (const blob of blobs) lookFor(blob);
      last = blobs.at(SLICE - 1)?.hash;
      if (last !== undefined) await this.pause();
    }
  }

  /** A blob that the log has never named may be the only copy of one that it is yet to hear of. */
  private async sweep(): Promise<void> {
    const { store, catalogue, replica, reconcile } = this.options;
    for (const shelf of SHELVES) {
      for (const hash of await store.hashesOn(shelf)) {
        if (this.isClosed || replica.isCutOff() || replica.behind() > 0) return;
        if (!catalogue.inUse(hash)) await reconcile(hash);
      }
    }
  }

  private pause(): Promise<void> {
    return new Promise((resolve) => this.options.scheduler.soon(resolve));
  }
}
