import { messageOf } from '../protocol/errors.ts';
import type { Message } from '../protocol/messages.ts';
import type { Connection } from './connection.ts';
import { CausewayError, isTransient } from './errors.ts';
import { backoffMs, pause } from './failover.ts';
import { upload } from './files.ts';
import { path } from './http.ts';
import type { OutboxItems } from './outbox-items.ts';
import type { Call } from './requester.ts';
import type { StorageQueue } from './storage-queue.ts';
import { type Change, type OutboxItem, type OutboxPost, isChange } from './storage.ts';

/** Each of these tries every replica once. */
export interface Carrier {
  post(post: OutboxPost, files: string[] | undefined): Promise<Message>;
  call(call: Call): Promise<unknown>;
}

export interface UploadProgress {
  /** Of the post. */
  readonly key: string;
  readonly sentBytes: number;
  readonly totalBytes: number;
}

interface Listener {
  sent(message: Message): void;
  progress(progress: UploadProgress): void;
}

/** A marker that cannot be set leaves a channel unread, which is nothing to tell anyone of. */
export const isMarker = (item: OutboxItem): boolean => isChange(item) && 'cursor' in item;

/**
 * Sends the outbox one item at a time, each after the cursor that acknowledged the one before,
 * which keeps their order across replicas.
 */
export class OutboxSender {
  #isSending = false;
  /** Posts whose files have been uploaded a second time. */
  readonly #uploadedAgain = new Set<string>();

  constructor(
    private readonly connection: Connection,
    private readonly storage: StorageQueue,
    private readonly items: OutboxItems,
    private readonly carrier: Carrier,
    private readonly listener: Listener,
  ) {}

  async sendAll(): Promise<void> {
    if (this.#isSending) return;
    this.#isSending = true;
    const { connection, items } = this;
    await items.sync();
    for (let rounds = 0; items.next && !connection.ended;) {
      const abandoned = connection.seen.abandoned;
      const outage = await this.#takeTurn();
      if (!outage) rounds = 0;
      // Unless a listener has answered the outage with `sendAnyway`.
      else if (connection.seen.abandoned === abandoned) {
        await pause(connection, backoffMs(connection, outage, rounds++));
      }
    }
    this.#isSending = false;
  }

  /** A turn is short, so that a tab which cannot get through does not hold up one that can. */
  #takeTurn(): Promise<CausewayError | undefined> {
    const { connection, storage, items } = this;
    if (!storage.sharing) return this.#sendNext();
    return storage.sharing.exclusively(async () => {
      await items.sync();
      const outage = await this.#sendNext();
      // Another tab may send the next, and has to follow what this one has been answered.
      const { next } = items;
      if (!outage && next && !next.bestEffort)
        items.save({ ...next, after: connection.seen.cursor });
      await storage.settled();
      return outage;
    });
  }

  /** Gives the reason if the item has to wait. */
  async #sendNext(): Promise<CausewayError | undefined> {
    const item = this.items.next;
    if (!item) return undefined;
    try {
      if (isChange(item)) {
        await this.carrier.call(callFor(item));
        this.items.remove(item);
      } else await this.#advance(item);
    } catch (error) {
      if (error instanceof CausewayError && isTransient(error)) return error;
      // If the client has ended the item is not at fault, and stays pending for the next one.
      const current = this.connection.ended ? undefined : this.items.find(item.key);
      if (current) this.#refuse(current, error);
    }
    return undefined;
  }

  /** Uploads one file, or sends the post once they are all up. */
  async #advance(post: OutboxPost): Promise<void> {
    const { key, attachments } = post;
    const waiting = attachments?.find(({ id }) => !id);
    if (!attachments || !waiting) {
      const files = attachments?.flatMap(({ id }) => id ?? []);
      const message = await this.carrier.post(post, files?.length ? files : undefined);
      return this.listener.sent({ ...message, key });
    }

    const { name, blob } = waiting;
    if (!blob) throw new CausewayError('invalid_request', `${name} has neither bytes nor an ID`);
    // An upload of a file that has left the disk would look like an outage, for ever.
    await blob.slice(0, 1).arrayBuffer();
    const bytesOf = (some: typeof attachments): number =>
      some.reduce((sum, one) => sum + (one.blob?.size ?? 0), 0);
    const [doneBytes, totalBytes] = [
      bytesOf(attachments.filter(({ id }) => id)),
      bytesOf(attachments),
    ];
    const { id } = await upload(this.connection, blob, {
      name,
      onProgress: (bytes) =>
        this.listener.progress({ key, sentBytes: doneBytes + bytes, totalBytes }),
    });
    const current = this.items.find(key);
    const uploaded = attachments.map((one) => (one === waiting ? { ...one, id } : one));
    if (current) this.items.save({ ...current, attachments: uploaded });
  }

  #refuse(item: OutboxItem, error: unknown): void {
    const code = error instanceof CausewayError ? error.code : 'internal_error';
    if (isMarker(item)) return this.items.remove(item);
    // An upload that is not posted in time is dropped.
    if (code === 'file_not_found' && !this.#uploadedAgain.has(item.key)) {
      this.#uploadedAgain.add(item.key);
      return this.items.save(withoutUploads(item));
    }
    this.items.save({ ...item, failure: { code, message: messageOf(error) } });
  }
}

export function withoutUploads(item: OutboxItem): OutboxItem {
  if (isChange(item) || !item.attachments) return item;
  return {
    ...item,
    attachments: item.attachments.map((one) =>
      one.blob ? { name: one.name, blob: one.blob } : one,
    ),
  };
}

function callFor(change: Change): Call {
  if (change.kind === 'read') {
    const { channel, cursor, threads } = change;
    return { method: 'PUT', path: path`/v1/channels/${channel}/read`, body: { cursor, threads } };
  }
  const message = path`/v1/messages/${change.message}`;
  switch (change.kind) {
    case 'edit':
      return { method: 'PATCH', path: message, body: { text: change.text } };
    case 'delete':
      return { method: 'DELETE', path: message };
    case 'react':
      return {
        method: change.on ? 'PUT' : 'DELETE',
        path: message + path`/reactions/${change.emoji}`,
      };
    case 'readThread':
      return { method: 'PUT', path: `${message}/read`, body: { cursor: change.cursor } };
  }
}
