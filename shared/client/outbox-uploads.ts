// Files go up beside the outbox's queue, not in it, so a large one holds up only the posts behind
// it in its own conversation. A post joins the queue once each of its files has an ID.
import type { SharedFile } from '../protocol/files.ts';
import type { Connection } from './connection.ts';
import { CausewayError, isTransient } from './errors.ts';
import { backoffMs, pause } from './failover.ts';
import { type UploadOptions, upload } from './files.ts';
import { type OutboxItems, awaitsUpload } from './outbox-items.ts';
import type { OutboxAttachment, OutboxPost } from './storage.ts';

/** A browser has six connections to a replica, and messages need some of them. */
const AT_ONCE = 3;

export interface UploadProgress {
  /** Of the post. */
  readonly key: string;
  readonly sentBytes: number;
  readonly totalBytes: number;
}

interface Transfer {
  readonly done: Promise<SharedFile>;
  readonly stopper: AbortController;
  /** Passes from whoever began the transfer to the post that takes it over. */
  onProgress: UploadOptions['onProgress'];
}

const bytesOf = (files: readonly OutboxAttachment[]): number =>
  files.reduce((sum, { blob }) => sum + (blob?.size ?? 0), 0);

export class OutboxUploads {
  /** Transfers that no post has yet. */
  readonly #early = new WeakMap<Blob, Transfer>();
  /** By the key of a post, and then the index of its attachment. */
  readonly #transfers = new Map<string, (Transfer | undefined)[]>();
  readonly #running = new Set<string>();

  constructor(
    private readonly connection: Connection,
    private readonly items: OutboxItems,
    private readonly report: (progress: UploadProgress) => void,
  ) {}

  begin(blob: Blob, options: UploadOptions): Promise<SharedFile> {
    const transfer = this.#transfer(blob, options);
    this.#early.set(blob, transfer);
    return transfer.done.finally(() => this.#early.delete(blob));
  }

  adopt({ key, attachments = [] }: OutboxPost): void {
    const begun = attachments.map(({ blob }) => blob && this.#early.get(blob));
    if (begun.some(Boolean)) this.#transfers.set(key, begun);
  }

  /** Starts the uploads that are due, and stops those whose post has failed or gone. */
  review(): void {
    for (const [key, transfers] of this.#transfers) {
      if (this.#waiting(key)) continue;
      this.#transfers.delete(key);
      for (const transfer of transfers) transfer?.stopper.abort();
    }
    for (const { key } of this.items.uploading) {
      if (this.connection.ended || this.#running.has(key)) continue;
      if (this.#running.size < AT_ONCE || this.#transfers.has(key)) void this.#run(key);
    }
  }

  #waiting(key: string): OutboxPost | undefined {
    const item = this.items.find(key);
    return item && awaitsUpload(item) && !item.failure ? item : undefined;
  }

  async #run(key: string): Promise<void> {
    const { connection, items } = this;
    this.#running.add(key);
    for (let rounds = 0; this.#waiting(key) && !connection.ended;) {
      const outage = await items.inTurn(() => this.#uploadNext(key), key);
      if (outage) await pause(connection, backoffMs(connection, outage, rounds++));
    }
    this.#running.delete(key);
    this.review();
  }

  /** Gives the reason if the file has to wait. */
  async #uploadNext(key: string): Promise<CausewayError | undefined> {
    const attachments = this.#waiting(key)?.attachments ?? [];
    const index = attachments.findIndex(({ id }) => !id);
    if (!attachments[index]) return undefined;
    const { name, blob } = attachments[index];
    const transfers = this.#transfers.get(key) ?? [];
    this.#transfers.set(key, transfers);
    try {
      if (!blob) throw new CausewayError('invalid_request', `${name} has neither bytes nor an ID`);
      // An upload of a file that has left the disk would look like an outage, for ever.
      await blob.slice(0, 1).arrayBuffer();
      if (!this.#waiting(key)) return undefined;
      const transfer = (transfers[index] ??= this.#transfer(blob, { name }));
      const doneBytes = bytesOf(attachments.filter(({ id }) => id));
      const totalBytes = bytesOf(attachments);
      transfer.onProgress = (bytes) =>
        this.report({ key, sentBytes: doneBytes + bytes, totalBytes });
      const { id } = await transfer.done;
      await this.items.inTurn(() => this.#note(key, index, id));
    } catch (error) {
      if (error instanceof CausewayError && isTransient(error)) return error;
      const post = this.#waiting(key);
      if (post && !this.connection.ended) this.items.fail(post, error);
    } finally {
      transfers[index] = undefined;
    }
    return undefined;
  }

  /** Another tab may send the post, and has to follow the upload. */
  #note(key: string, index: number, id: string): void {
    const post = this.#waiting(key);
    if (!post) return;
    const attachments = post.attachments?.map((one, at) => (at === index ? { ...one, id } : one));
    const after = post.bestEffort ? post.after : this.connection.seen.cursor;
    this.items.save({ ...post, attachments, after });
  }

  #transfer(blob: Blob, { name, onProgress, signal }: UploadOptions): Transfer {
    const stopper = new AbortController();
    if (signal?.aborted) stopper.abort();
    signal?.addEventListener('abort', () => stopper.abort());
    const done = upload(this.connection, blob, {
      name,
      signal: stopper.signal,
      onProgress: (sentBytes, totalBytes) => transfer.onProgress?.(sentBytes, totalBytes),
    });
    const transfer: Transfer = { done, stopper, onProgress };
    return transfer;
  }
}
