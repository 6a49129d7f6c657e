import { messageOf } from '../protocol/errors.ts';
import { Emitter } from './emitter.ts';
import { CausewayError } from './errors.ts';
import type { Seen } from './seen.ts';
import type { StorageQueue } from './storage-queue.ts';
import { type ClientStorage, type OutboxItem, type OutboxPost, isChange } from './storage.ts';

const inOrder = (a: OutboxItem, b: OutboxItem): number =>
  a.queuedAtMs - b.queuedAtMs || (a.key < b.key ? -1 : 1);

const conversationOf = ({ channel, replyTo }: OutboxPost): string => `${channel} ${replyTo}`;

export const awaitsUpload = (item: OutboxItem): item is OutboxPost =>
  !isChange(item) && !!item.attachments?.some(({ id }) => !id);

/** What the outbox holds. Each change shows at once, and reaches storage behind it. */
export class OutboxItems extends Emitter<{ change: void }> {
  #all: readonly OutboxItem[] = [];
  /** The last write of each key that storage has not taken. Memory is right about those. */
  readonly #unwritten = new Map<string, object>();

  constructor(
    private readonly storage: StorageQueue,
    private readonly seen: Seen,
  ) {
    super();
  }

  /** Oldest first. */
  get all(): readonly OutboxItem[] {
    return this.#all;
  }

  /** The oldest that waits neither for a file nor behind a post of its conversation. */
  get next(): OutboxItem | undefined {
    return this.#ready().find((item) => !awaitsUpload(item));
  }

  /** The posts that wait for their files alone. */
  get uploading(): OutboxPost[] {
    return this.#ready().filter(awaitsUpload);
  }

  get isShared(): boolean {
    return !!this.storage.sharing;
  }

  /** Whether storage has taken every change. */
  get isStored(): boolean {
    return this.#unwritten.size === 0;
  }

  /** The first pending post in the conversation of `item`. */
  follower(item: OutboxItem): OutboxItem | undefined {
    if (isChange(item)) return undefined;
    const conversation = conversationOf(item);
    return this.#ready().find((one) => !isChange(one) && conversationOf(one) === conversation);
  }

  find(key: string): OutboxItem | undefined {
    return this.#all.find((item) => item.key === key);
  }

  save(item: OutboxItem): void {
    this.#write(item.key, (storage) =>
      isChange(item) ? storage.changes?.save(item) : storage.savePost(item),
    );
    this.#publish([...this.#all.filter(({ key }) => key !== item.key), item]);
  }

  fail(item: OutboxItem, error: unknown): void {
    const code = error instanceof CausewayError ? error.code : 'internal_error';
    this.save({ ...item, failure: { code, message: messageOf(error) } });
  }

  remove(item: OutboxItem): void {
    const { key } = item;
    this.#write(key, (storage) =>
      isChange(item) ? storage.changes?.delete(key) : storage.deletePost(key),
    );
    this.#publish(this.#all.filter((other) => other.key !== key));
  }

  /** Takes up what an earlier run has left, and what another tab has added, changed or sent. */
  sync(): Promise<void> {
    return this.storage.run(async (storage) => {
      const stored = [...(await storage.loadPosts()), ...((await storage.changes?.load()) ?? [])];
      const known = new Map(this.#all.map((item) => [item.key, item]));
      const kept = this.#all.filter(({ key }) => !storage.sharing || this.#unwritten.has(key));
      const found = stored.filter(
        ({ key }) => !this.#unwritten.has(key) && (storage.sharing || !known.has(key)),
      );
      for (const { key, after, failure, bestEffort } of found) {
        if (!failure && !bestEffort && after !== known.get(key)?.after) this.seen.add(after);
      }
      const all = [...kept, ...found].sort(inOrder);
      if (JSON.stringify(all) !== JSON.stringify(this.#all)) this.#publish(all);
    });
  }

  /** Works on what storage holds, while no other tab works under the same `name`. */
  async inTurn<T>(work: () => T | Promise<T>, name?: string): Promise<T> {
    const { sharing } = this.storage;
    if (!sharing) return work();
    const turn = async (): Promise<T> => {
      await this.sync();
      const result = await work();
      await this.storage.settled();
      return result;
    };
    return name ? (sharing.apart?.(name, turn) ?? turn()) : sharing.exclusively(turn);
  }

  /** What is pending, less the posts that have one before them in their conversation. */
  #ready(): OutboxItem[] {
    const taken = new Set<string>();
    return this.#all.filter((item) => {
      if (item.failure || isChange(item)) return !item.failure && !item.isHeld;
      return !taken.has(conversationOf(item)) && taken.add(conversationOf(item));
    });
  }

  #write(key: string, write: (storage: ClientStorage) => Promise<void> | undefined): void {
    this.#unwritten.set(key, write);
    void this.storage.run(async (storage) => {
      await write(storage);
      if (this.#unwritten.get(key) === write) this.#unwritten.delete(key);
    });
  }

  #publish(items: readonly OutboxItem[]): void {
    this.#all = items.toSorted(inOrder);
    this.emit('change', undefined);
  }
}
