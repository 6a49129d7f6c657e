import type { Seen } from '../protocol/attention.ts';
import type { Reschedule, Schedule } from '../protocol/later.ts';
import type { UpdateChannelPreferences, UpdatePreferences } from '../protocol/preferences.ts';
import type { Cancel } from './platform.ts';

/** What everything in the outbox has. */
export interface Queued {
  /** For a post, its idempotency key, which the message will carry too. */
  readonly key: string;
  /** Wall time, raised where need be so that it orders the outbox. */
  readonly queuedAtMs: number;
  /** What its author had seen. */
  readonly after?: string;
  /** Its author chose not to wait for that, nor for the message that it replies to. */
  readonly bestEffort?: true;
  /** It waits for `sendSeen`. */
  readonly isHeld?: true;
  /** Why it was refused. Without this it is pending. */
  readonly failure?: { readonly code: string; readonly message: string };
}

export interface OutboxAttachment {
  readonly name: string;
  /** Kept until the post is acknowledged, since an upload can be lost with its replica. */
  readonly blob?: Blob;
  /** Once it has been uploaded. It needs this or `blob`. */
  readonly id?: string;
}

/** A post that no replica has acknowledged yet. */
export interface OutboxPost extends Queued {
  readonly channel: string;
  readonly text: string;
  readonly replyTo?: string;
  readonly attachments?: readonly OutboxAttachment[];
}

/** `message` is an ID. A marker's `cursor` is what was read. */
export type Change =
  | { readonly kind: 'edit'; readonly message: string; readonly text: string }
  | { readonly kind: 'delete'; readonly message: string }
  | {
      readonly kind: 'react';
      readonly message: string;
      readonly emoji: string;
      readonly on: boolean;
    }
  | {
      readonly kind: 'read';
      readonly channel: string;
      readonly cursor: string;
      readonly threads?: boolean;
    }
  | { readonly kind: 'readThread'; readonly message: string; readonly cursor: string }
  | ({ readonly kind: 'seen' } & Required<Seen>)
  | { readonly kind: 'readAll'; readonly cursor: string }
  | { readonly kind: 'unread'; readonly message: string }
  | { readonly kind: 'pin' | 'save' | 'follow'; readonly message: string; readonly on: boolean }
  | { readonly kind: 'removePreview'; readonly message: string; readonly url: string }
  /** Without `at`, it cancels. */
  | { readonly kind: 'remind'; readonly message: string; readonly at?: string }
  | {
      readonly kind: 'schedule';
      readonly channel: string;
      readonly post: Schedule & { key: string };
    }
  | { readonly kind: 'reschedule'; readonly id: string; readonly set: Reschedule }
  | { readonly kind: 'unschedule'; readonly id: string }
  | { readonly kind: 'preferences'; readonly set: UpdatePreferences }
  | {
      readonly kind: 'channelPreferences';
      readonly channel: string;
      readonly set: UpdateChannelPreferences;
    };

/** Anything but a post that no replica has acknowledged yet. */
export type OutboxChange = Change & Queued;

export type OutboxItem = OutboxPost | OutboxChange;

export const isChange = (item: OutboxItem): item is OutboxChange => 'kind' in item;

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
  /** As for posts. Without it, changes wait in memory alone. */
  readonly changes?: {
    load(): Promise<OutboxChange[]>;
    save(change: OutboxChange): Promise<void>;
    delete(key: string): Promise<void>;
  };
  /**
   * For clients that share the storage at one time. A post may be sent twice, but an edit that is
   * repeated late would undo the next, so they take turns. It needs `changes`.
   */
  readonly sharing?: {
    exclusively<T>(work: () => Promise<T>): Promise<T>;
    /** A turn of its own for each name. Without it, two clients may both upload a post's file. */
    apart?<T>(name: string, work: () => Promise<T>): Promise<T>;
    /** Hears when another client has saved or deleted a post or a change. */
    watch(listener: () => void): Cancel;
  };
}

export function memoryStorage(): ClientStorage {
  const posts = new Map<string, OutboxPost>();
  const changes = new Map<string, OutboxChange>();
  let saved: string | undefined;
  return {
    loadPosts: () => Promise.resolve([...posts.values()]),
    savePost: (post) => Promise.resolve(void posts.set(post.key, post)),
    deletePost: (key) => Promise.resolve(void posts.delete(key)),
    loadCursor: () => Promise.resolve(saved),
    saveCursor: (cursor) => Promise.resolve(void (saved = cursor)),
    changes: {
      load: () => Promise.resolve([...changes.values()]),
      save: (change) => Promise.resolve(void changes.set(change.key, change)),
      delete: (key) => Promise.resolve(void changes.delete(key)),
    },
  };
}
