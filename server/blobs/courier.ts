import { messageOf } from '../../shared/protocol/errors.ts';
import type { Cancel, Logger, Scheduler } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';
import type { LinkId } from '../replication/link-info.ts';
import type { BlobStore } from './blob-store.ts';
import type { Catalogue } from './catalogue.ts';
import type { Blob } from './pieces.ts';
import { type Download, LIST } from './transfer/download.ts';
import { encodeFrame, type FrameOf } from './transfer/frames.ts';
import type { Job } from './transfer/ports.ts';
import { Transfer } from './transfer/transfer.ts';

const TICK_MS = 100;
const WARN_EVERY_MS = 60_000;

export interface CourierOptions {
  readonly store: BlobStore;
  readonly catalogue: Catalogue;
  readonly replica: Pick<Replica, 'lane' | 'clock' | 'log' | 'has'>;
  readonly scheduler: Scheduler;
  readonly logger: Logger;
  readonly cacheBytes: number | undefined;
  readonly check: (blob: Blob) => Promise<unknown>;
  readonly drop: (blob: Blob) => Promise<void>;
}

/** Runs the transfer against a disk, links and timers. */
export class Courier {
  private readonly transfer: Transfer;
  private cancelTick: Cancel | undefined;
  private warnedAtMs = -Infinity;
  private isStepDue = false;
  private isClosed = false;

  constructor(private readonly options: CourierOptions) {
    const { store, catalogue, replica, cacheBytes } = options;
    this.transfer = new Transfer(
      {
        inUse: (hash) => catalogue.inUse(hash),
        has: (blob) => store.has(blob),
        hasRemains: (hash) => store.hasRemains(hash),
        heads: () => replica.log.heads(),
        covers: (heads) => replica.has(heads),
      },
      cacheBytes,
    );
    replica.lane.listen({
      opened: (link) => this.tell((transfer) => transfer.linkOpened(link)),
      received: (link, frame) => this.receive(link, frame),
      closed: (link) => this.tell((transfer, nowMs) => transfer.linkClosed(link, nowMs)),
    });
  }

  get wanted(): number {
    return this.transfer.fetcher.wants.size;
  }

  /** How much of a blob has come, or nothing if it is not being fetched. */
  progressOf({ hash }: Blob): number | undefined {
    const want = this.transfer.fetcher.wants.get(hash);
    return want && (want.download?.storedBytes ?? 0);
  }

  /** Gives the transfer an input, and owes it the step that follows. */
  tell<T>(input: (transfer: Transfer, nowMs: number) => T): T {
    if (!this.isStepDue) this.options.scheduler.soon(() => this.step());
    this.isStepDue = true;
    return input(this.transfer, this.options.replica.clock.monotonicMs());
  }

  close(): void {
    this.isClosed = true;
    this.cancelTick?.();
    this.options.replica.lane.listen(undefined);
  }

  /** An answer may need the database. If that fails, the frame is as good as lost. */
  private receive(link: LinkId, frame: Uint8Array): void {
    try {
      this.tell((transfer, nowMs) => transfer.receive(link, frame, nowMs));
    } catch (error) {
      this.warn(error);
    }
  }

  private step(): void {
    const { replica, scheduler } = this.options;
    this.isStepDue = false;
    if (this.isClosed) return;
    this.transfer.advance(replica.clock.monotonicMs());
    const { sends, jobs } = this.transfer.output.take();
    for (const { link, frame } of sends) replica.lane.send(link, encodeFrame(frame));
    for (const job of jobs) this.carryOut(job).catch((error: unknown) => this.failed(job, error));
    if (!this.transfer.isBusy || this.cancelTick) return;
    // The step comes after the frames that are waiting, so a pause is not taken for their loss.
    this.cancelTick = scheduler.after(TICK_MS, () =>
      this.tell(() => (this.cancelTick = undefined)),
    );
  }

  private async carryOut(job: Job): Promise<unknown> {
    const { store, check, drop } = this.options;
    switch (job.type) {
      case 'resume': {
        const remains = await store.remains(job.download.blob);
        return this.tell(({ fetcher }) => fetcher.resumed(job.download, remains));
      }
      case 'write':
        return this.write(job.download, job.index, job.slices);
      case 'complete':
        return this.complete(job.download);
      case 'serve':
        return this.serve(job.link, job.request);
      case 'check':
        return check(job.blob);
      case 'abandon':
        return store.remove(job.blob.hash, () => !this.isClosed && !store.has(job.blob));
      case 'drop':
        return drop(job.blob);
    }
  }

  private async write(download: Download, index: number, slices: Buffer[]): Promise<void> {
    const { store } = this.options;
    try {
      // A write that followed the blob's removal would bring a part of it back.
      if (!this.transfer.fetcher.isCurrent(download)) return;
      if (index === LIST) await store.writeList(download.blob, Buffer.concat(slices));
      else await store.writePiece(download.blob, index, slices);
      this.tell(({ fetcher }, nowMs) => fetcher.written(download, index, nowMs));
    } finally {
      this.tell(({ fetcher }) => fetcher.writeEnded(slices));
    }
  }

  private async complete(download: Download): Promise<void> {
    const isCurrent = (): boolean => this.transfer.fetcher.isCurrent(download);
    if (isCurrent()) await this.options.store.complete(download.blob);
    if (isCurrent()) this.tell((transfer, nowMs) => transfer.arrived(download.blob, nowMs));
  }

  private async serve(link: LinkId, request: FrameOf<'get'>): Promise<void> {
    const { store, replica, catalogue, check } = this.options;
    const { number, hash, part, offset, length } = request;
    const frame = encodeFrame({ type: 'slice', number }, length);
    try {
      await store.slice(hash, part, offset, frame.subarray(frame.length - length));
      replica.lane.send(link, frame);
    } catch {
      replica.lane.send(link, encodeFrame({ type: 'lack', number }));
      const blob = this.isClosed ? undefined : catalogue.inUse(hash);
      if (blob) await check(blob);
    }
  }

  private failed(job: Job, error: unknown): void {
    if (this.isClosed) return;
    if ('download' in job) this.tell(({ fetcher }, nowMs) => fetcher.failed(job.download, nowMs));
    this.warn(error);
  }

  private warn(error: unknown): void {
    const nowMs = this.options.replica.clock.monotonicMs();
    if (nowMs - this.warnedAtMs < WARN_EVERY_MS) return;
    this.warnedAtMs = nowMs;
    this.options.logger.warn({ reason: messageOf(error) }, 'could not copy a file');
  }
}
