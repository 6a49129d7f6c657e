/** A post that no replica has acknowledged yet. */
export interface OutboxPost {
  /** Its idempotency key, which the message will carry too. */
  readonly key: string;
  readonly channel: string;
  readonly text: string;
  readonly replyTo?: string;
  /** Files that have been uploaded. */
  readonly attachments?: readonly { readonly id: string; readonly name: string }[];
  /** Wall time, raised where need be so that it orders the outbox. */
  readonly queuedAtMs: number;
  /** What its author had seen. */
  readonly after?: string;
  /** Its author chose not to wait for that, nor for the message that it replies to. */
  readonly bestEffort?: true;
  /** Why it was refused. Without this it is pending. */
  readonly failure?: { readonly code: string; readonly message: string };
}

/**
 * What one user's client keeps across restarts. Several clients may share it, as tabs do, which is
 * why posts are stored one by one. A client makes its calls one at a time.
 */
export interface ClientStorage {
  /** In any order. */
  loadPosts(): Promise<OutboxPost[]>;
  /** Replaces a post with the same key. */
  savePost(post: OutboxPost): Promise<void>;
  deletePost(key: string): Promise<void>;
  loadCursor(): Promise<string | undefined>;
  saveCursor(cursor: string | undefined): Promise<void>;
}

export function memoryStorage(): ClientStorage {
  const posts = new Map<string, OutboxPost>();
  let saved: string | undefined;
  return {
    loadPosts: () => Promise.resolve([...posts.values()]),
    savePost: (post) => Promise.resolve(void posts.set(post.key, post)),
    deletePost: (key) => Promise.resolve(void posts.delete(key)),
    loadCursor: () => Promise.resolve(saved),
    saveCursor: (cursor) => Promise.resolve(void (saved = cursor)),
  };
}
