import { nanoid } from 'nanoid';
import { messageOf } from '../protocol/errors.ts';
import type { Message } from '../protocol/messages.ts';
import type { Connection } from './connection.ts';
import { Emitter } from './emitter.ts';
import { CausewayError } from './errors.ts';
import type { StorageQueue } from './storage-queue.ts';
import type { OutboxPost } from './storage.ts';

interface OutboxEvents {
  change: readonly OutboxPost[];
  /** Comes just before the post leaves `posts`, so that its text is never off the screen. */
  sent: Message;
  /** Posts still go out, but may not survive a restart. */
  storageError: unknown;
}

/** The part that is for the client's users. */
export type Outbox = Pick<OutboxSender, 'posts' | 'send' | 'retry' | 'discard' | 'on'>;

const inOrder = (a: OutboxPost, b: OutboxPost): number =>
  a.queuedAtMs - b.queuedAtMs || (a.key < b.key ? -1 : 1);

/**
 * Posts that outlast outages and restarts. They go out one at a time, each after the cursor that
 * acknowledged the one before, which keeps their order across replicas. Their keys make it harmless
 * to send one twice, so clients that share a storage need no lock.
 */
export class OutboxSender extends Emitter<OutboxEvents> {
  readonly #connection: Connection;
  readonly #storage: StorageQueue;
  readonly #deliver: (post: OutboxPost) => Promise<Message>;
  /** Keys that are gone from `posts` and not yet from storage. */
  readonly #removed = new Set<string>();
  #posts: readonly OutboxPost[] = [];
  #isSending = false;

  /** `deliver` keeps trying until the post is acknowledged or refused, or the client ends. */
  constructor(
    connection: Connection,
    storage: StorageQueue,
    deliver: (post: OutboxPost) => Promise<Message>,
  ) {
    super();
    this.#connection = connection;
    this.#storage = storage;
    this.#deliver = deliver;
    storage.on('error', (error) => this.emit('storageError', error));
    connection.on('abandoned', () => {
      for (const post of this.#posts) this.#save({ ...post, bestEffort: true });
    });
    void this.#sendAll();
  }

  /** Pending and failed posts, oldest first. A snapshot, which is replaced and never changed. */
  get posts(): readonly OutboxPost[] {
    return this.#posts;
  }

  send(
    channel: string,
    text: string,
    { replyTo, attachments }: Pick<OutboxPost, 'replyTo' | 'attachments'> = {},
  ): OutboxPost {
    const queuedAtMs = Math.max(Date.now(), (this.#posts.at(-1)?.queuedAtMs ?? 0) + 1);
    const after = this.#connection.seen.cursor;
    const post = { key: nanoid(), channel, text, replyTo, attachments, queuedAtMs, after };
    this.#save(post);
    void this.#sendAll();
    return post;
  }

  /** Makes a failed post pending again. */
  retry(key: string): void {
    const post = this.#find(key);
    if (!post?.failure) return;
    this.#save({ ...post, failure: undefined, after: this.#connection.seen.cursor });
    void this.#sendAll();
  }

  /** Drops a failed post. A pending one cannot be called back: it may already have arrived. */
  discard(key: string): void {
    if (this.#find(key)?.failure) this.#remove(key);
  }

  /** Settles the post that became `message`. The stream often shows it before the answer does. */
  confirm(message: Message): void {
    if (message.key === undefined || !this.#find(message.key)) return;
    this.emit('sent', message);
    this.#remove(message.key);
  }

  async #sendAll(): Promise<void> {
    if (this.#isSending) return;
    this.#isSending = true;
    await this.#adoptStored();
    while (!this.#connection.ended) {
      const post = this.#posts.find(({ failure }) => !failure);
      if (!post) break;
      await this.#sendOne(post);
    }
    this.#isSending = false;
  }

  async #sendOne(post: OutboxPost): Promise<void> {
    try {
      this.confirm({ ...(await this.#deliver(post)), key: post.key });
    } catch (error) {
      // The post is not at fault, and stays pending for the user's next client.
      if (this.#connection.ended || !this.#find(post.key)) return;
      const code = error instanceof CausewayError ? error.code : 'internal_error';
      this.#save({ ...post, failure: { code, message: messageOf(error) } });
    }
  }

  /** Takes up what an earlier run, or another tab, has left. */
  #adoptStored(): Promise<void> {
    return this.#storage.run(async (storage) => {
      const stored = await storage.loadPosts();
      const found = stored.filter(({ key }) => !this.#find(key) && !this.#removed.has(key));
      for (const { after, failure, bestEffort } of found) {
        if (!failure && !bestEffort) this.#connection.seen.add(after);
      }
      if (found.length > 0) this.#publish([...this.#posts, ...found]);
    });
  }

  #find(key: string): OutboxPost | undefined {
    return this.#posts.find((post) => post.key === key);
  }

  #save(post: OutboxPost): void {
    void this.#storage.run((storage) => storage.savePost(post));
    this.#publish([...this.#posts.filter(({ key }) => key !== post.key), post]);
  }

  #remove(key: string): void {
    this.#removed.add(key);
    void this.#storage.run(async (storage) => {
      await storage.deletePost(key);
      this.#removed.delete(key);
    });
    this.#publish(this.#posts.filter((post) => post.key !== key));
  }

  #publish(posts: readonly OutboxPost[]): void {
    this.#posts = posts.toSorted(inOrder);
    this.emit('change', this.#posts);
  }
}
