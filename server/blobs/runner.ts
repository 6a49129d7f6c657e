import { messageOf } from '../../shared/protocol/errors.ts';
import type { Job, Jobs } from '../replica/jobs.ts';
import type { Logger } from '../replica/ports.ts';
import type { Replica } from '../replica/replica.ts';
import type { LinkId } from '../replication/link-info.ts';
import type { BlobStore } from './blob-store.ts';
import type { Blob, Hash, UsedBlob } from './pieces.ts';
import { type Download, LIST } from './transfer/download.ts';
import {
  type Dealing,
  decodeFrame,
  encodeFrame,
  type FrameOf,
  screen,
  SITE_HEADER_BYTES,
} from './transfer/frames.ts';
import type { DiskTask } from './transfer/ports.ts';
import { Transfer } from './transfer/transfer.ts';

const TICK_MS = 100;
const WARN_EVERY_MS = 60_000;

export type PeerRule = (link: LinkId, hash: Hash, dealing: Dealing) => boolean;

interface RunnerOptions {
  readonly store: BlobStore;
  readonly replica: Pick<Replica, 'lane' | 'clock' | 'log' | 'has'>;
  readonly jobs: Pick<Jobs, 'add'>;
  readonly logger: Logger;
  readonly cacheBytes?: number;
  readonly inUse: (hash: Hash) => UsedBlob | undefined;
  readonly check: (blob: Blob) => Promise<unknown>;
  readonly drop: (blob: Blob) => Promise<void>;
}

/** Runs the transfer against a disk and links. */
export class TransferRunner {
  /** To read. Input goes through `tell`. */
  readonly transfer: Transfer;
  /** Every hash in every frame, sent or received, passes this. */
  rule: PeerRule = () => true;
  private readonly job: Job;
  private warnedAtMs = -Infinity;
  private isClosed = false;

  constructor(private readonly options: RunnerOptions) {
    const { store, inUse, replica, cacheBytes } = options;
    this.transfer = new Transfer(
      {
        inUse,
        has: (blob) => store.has(blob),
        hasRemains: (hash) => store.hasRemains(hash),
        hasRoomFor: (blob) => store.hasRoomFor(blob),
        heads: () => replica.log.heads(),
        covers: (heads) => replica.has(heads),
      },
      cacheBytes,
    );
    this.job = options.jobs.add({ name: 'copy files', run: () => this.step() });
    replica.lane.listen({
      opened: (link) => {
        const facts = {
          replica: replica.lane.replicaAt(link),
          isMetered: replica.lane.isMetered(link),
        };
        this.tell((transfer, nowMs) => transfer.linkOpened(link, facts, nowMs));
      },
      received: (link, frame) => this.receive(link, frame),
      closed: (link) => this.tell((transfer, nowMs) => transfer.linkClosed(link, nowMs)),
    });
  }

  /** Gives the transfer an input, and owes it the step that follows. */
  tell<T>(input: (transfer: Transfer, nowMs: number) => T): T {
    void this.job.wake();
    return input(this.transfer, this.options.replica.clock.monotonicMs());
  }

  close(): void {
    this.isClosed = true;
    this.options.replica.lane.listen(undefined);
  }

  /** An answer may need the database. If that fails, the frame is as good as lost. */
  private receive(link: LinkId, bytes: Uint8Array): void {
    try {
      const isSite = this.options.replica.lane.siteAt(link) !== undefined;
      const decoded = decodeFrame(bytes, isSite ? SITE_HEADER_BYTES : Infinity);
      const frame = decoded && screen(decoded.frame, 'received', this.rule.bind(this, link));
      if (frame)
        this.tell((transfer, nowMs) => transfer.receive(link, frame, decoded.payload, nowMs));
    } catch (error) {
      this.warn(error);
    }
  }

  /** It comes after the frames that are waiting, so a pause is not taken for their loss. */
  private step(): void {
    const { replica } = this.options;
    this.transfer.advance(replica.clock.monotonicMs());
    const { sends, tasks } = this.transfer.orders.take();
    for (const { link, frame } of sends) {
      const allowed = screen(frame, 'sent', this.rule.bind(this, link));
      if (allowed) replica.lane.send(link, encodeFrame(allowed));
    }
    for (const task of tasks)
      this.carryOut(task).catch((error: unknown) => this.failed(task, error));
    if (this.transfer.isBusy) this.job.wakeAfter(TICK_MS);
  }

  private async carryOut(task: DiskTask): Promise<unknown> {
    const { store, check, drop } = this.options;
    switch (task.type) {
      case 'resume': {
        const remains = await store.remains(task.download.blob);
        return this.tell(({ fetcher }) => fetcher.resumed(task.download, remains));
      }
      case 'write':
        return this.write(task.download, task.index, task.slices);
      case 'complete':
        return this.complete(task.download);
      case 'serve':
        return this.serve(task.link, task.request);
      case 'check':
        return check(task.blob);
      case 'abandon':
        return store.remove(task.blob.hash, () => !this.isClosed && !store.has(task.blob));
      case 'drop':
        return drop(task.blob);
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
    const { store, replica, inUse, check } = this.options;
    const { number, hash, part, offset, length } = request;
    const frame = encodeFrame({ type: 'slice', number }, length);
    try {
      await store.slice(hash, part, offset, frame.subarray(frame.length - length));
      replica.lane.send(link, frame);
    } catch {
      replica.lane.send(link, encodeFrame({ type: 'lack', number }));
      const blob = this.isClosed ? undefined : inUse(hash);
      if (blob) await check(blob);
    }
  }

  private failed(task: DiskTask, error: unknown): void {
    if (this.isClosed) return;
    if ('download' in task) this.tell(({ fetcher }, nowMs) => fetcher.failed(task.download, nowMs));
    this.warn(error);
  }

  private warn(error: unknown): void {
    const nowMs = this.options.replica.clock.monotonicMs();
    if (nowMs - this.warnedAtMs < WARN_EVERY_MS) return;
    this.warnedAtMs = nowMs;
    this.options.logger.warn({ reason: messageOf(error) }, 'could not copy a file');
  }
}
