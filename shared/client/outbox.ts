import { nanoid } from 'nanoid';
import type { Seen } from '../protocol/attention.ts';
import type { SharedFile } from '../protocol/files.ts';
import type { Reschedule, Schedule } from '../protocol/later.ts';
import { LIMITS } from '../protocol/limits.ts';
import type { Message } from '../protocol/messages.ts';
import type { UpdateChannelPreferences, UpdatePreferences } from '../protocol/preferences.ts';
import type { Connection } from './connection.ts';
import { Emitter } from './emitter.ts';
import { CausewayError } from './errors.ts';
import type { UploadOptions } from './files.ts';
import { OutboxItems, awaitsUpload } from './outbox-items.ts';
import { type Carrier, OutboxSender, isMarker, withoutUploads } from './outbox-sender.ts';
import { OutboxUploads, type UploadProgress } from './outbox-uploads.ts';
import type { StorageQueue } from './storage-queue.ts';
import {
  type Change,
  type OutboxChange,
  type OutboxPost,
  type Queued,
  isChange,
} from './storage.ts';

interface OutboxEvents {
  /** `posts` or `changes` has been replaced. */
  change: readonly OutboxPost[];
  /** Comes just before the post leaves `posts`, so that its text is never off the screen. */
  sent: Message;
  progress: UploadProgress;
  /** Everything still goes out, but may not survive a restart. */
  storageError: unknown;
}

/** The part that is for the client's users. */
export type Outbox = Omit<ClientOutbox, 'confirm' | 'emit'>;

type PostExtras = Pick<OutboxPost, 'replyTo' | 'attachments'>;

/**
 * Posts and changes that outlast outages and restarts, and go out in the order of their making. The
 * one exception is a post whose files are still going up, which all but its conversation may pass.
 */
export class ClientOutbox extends Emitter<OutboxEvents> {
  readonly #connection: Connection;
  readonly #items: OutboxItems;
  readonly #sender: OutboxSender;
  readonly #uploads: OutboxUploads;
  /** The key of this client's last marker in each place. Its next one covers that. */
  readonly #markers = new Map<string, string>();
  #posts: readonly OutboxPost[] = [];
  #changes: readonly OutboxChange[] = [];

  constructor(connection: Connection, storage: StorageQueue, carrier: Carrier) {
    super();
    this.#connection = connection;
    this.#items = new OutboxItems(storage, connection.seen);
    this.#sender = new OutboxSender(connection, this.#items, carrier, (sent) => this.confirm(sent));
    this.#uploads = new OutboxUploads(connection, this.#items, (progress) =>
      this.emit('progress', progress),
    );
    this.#items.on('change', () => this.#publish());
    storage.on('error', (error) => this.emit('storageError', error));
    connection.on('abandoned', () => this.#stopWaiting());
    const stopWatching = storage.sharing?.watch(() => void this.#items.sync());
    connection.on('interrupted', () => connection.ended && stopWatching?.());
    void this.#items.sync().then(() => this.sendSeen());
  }

  /** Pending and failed posts, oldest first. A snapshot, which is replaced and never changed. */
  get posts(): readonly OutboxPost[] {
    return this.#posts;
  }

  /** Likewise, everything else. */
  get changes(): readonly OutboxChange[] {
    return this.#changes;
  }

  /** False from a change until storage has taken it, which for a large file is not at once. */
  get isStored(): boolean {
    return this.#items.isStored;
  }

  /** Uploads a file ahead of its post. If that is sent first, with this `blob`, it takes over. */
  upload(blob: Blob, options: UploadOptions = {}): Promise<SharedFile> {
    return this.#uploads.begin(blob, options);
  }

  send(channel: string, text: string, { replyTo, attachments }: PostExtras = {}): OutboxPost {
    return this.#add({ channel, text, replyTo, ...(attachments?.length && { attachments }) });
  }

  edit(message: string, text: string): OutboxChange {
    return this.#add({ kind: 'edit', message, text });
  }

  delete(message: string): OutboxChange {
    return this.#add({ kind: 'delete', message });
  }

  removePreview(message: string, url: string): OutboxChange {
    return this.#add({ kind: 'removePreview', message, url });
  }

  react(message: string, emoji: string, on = true): OutboxChange {
    return this.#add({ kind: 'react', message, emoji, on });
  }

  pin(message: string, on = true): OutboxChange {
    return this.#add({ kind: 'pin', message, on });
  }

  save(message: string, on = true): OutboxChange {
    return this.#add({ kind: 'save', message, on });
  }

  follow(message: string, on = true): OutboxChange {
    return this.#add({ kind: 'follow', message, on });
  }

  /** Without `at`, it cancels. */
  remind(message: string, at?: string): OutboxChange {
    return this.#add({ kind: 'remind', message, at });
  }

  schedule(channel: string, post: Schedule): OutboxChange {
    return this.#add({ kind: 'schedule', channel, post: { ...post, key: post.key ?? nanoid() } });
  }

  reschedule(id: string, set: Reschedule): OutboxChange {
    return this.#add({ kind: 'reschedule', id, set });
  }

  unschedule(id: string): OutboxChange {
    return this.#add({ kind: 'unschedule', id });
  }

  updatePreferences(set: UpdatePreferences): OutboxChange {
    return this.#add({ kind: 'preferences', set });
  }

  updateChannelPreferences(channel: string, set: UpdateChannelPreferences): OutboxChange {
    return this.#add({ kind: 'channelPreferences', channel, set });
  }

  markUnread(message: string): OutboxChange {
    this.sendSeen();
    return this.#add({ kind: 'unread', message });
  }

  markAllRead(cursor: string): OutboxChange {
    return this.#mark('', { kind: 'readAll', cursor });
  }

  markRead(channel: string, cursor: string, { threads }: { threads?: boolean } = {}): OutboxChange {
    return this.#mark(`${channel} ${threads}`, { kind: 'read', channel, cursor, threads });
  }

  markThreadRead(message: string, cursor: string): OutboxChange {
    return this.#mark(message, { kind: 'readThread', message, cursor });
  }

  /** Gathers what has been on screen into one change, which waits for `sendSeen` or a restart. */
  noteSeen({ views = [], messages = [] }: Seen): void {
    if (views.length + messages.length === 0) return;
    const held = this.#items.all.findLast(({ isHeld }) => isHeld);
    const old = held && isChange(held) && held.kind === 'seen' ? held : undefined;
    const places = new Map<string, (typeof views)[number]>();
    for (const view of [...(old?.views ?? []), ...views]) {
      const place = view.thread ?? view.channel;
      // Only a view from after a mark clears it, so a later one must not take over that right.
      const name = view.clearsMark ? `${place} mark` : place;
      places.set(name, view);
    }
    const all = { views: [...places.values()], messages: [...(old?.messages ?? []), ...messages] };
    while (all.views.length + all.messages.length > 0) {
      const some = {
        views: all.views.splice(0, LIMITS.seenViews),
        messages: all.messages.splice(0, LIMITS.seenMessages),
      };
      const isLast = all.views.length + all.messages.length === 0;
      this.#add({ kind: 'seen', ...some, ...(isLast && { isHeld: true }) });
    }
    if (old) this.#items.remove(old);
  }

  sendSeen(): void {
    for (const item of this.#items.all) {
      if (item.isHeld) this.#items.save({ ...item, isHeld: undefined });
    }
  }

  /** Makes a failed post or change pending again. */
  retry(key: string): void {
    const item = this.#items.find(key);
    if (!item?.failure) return;
    const after = this.#connection.seen.cursor;
    this.#items.save({ ...withoutUploads(item), failure: undefined, after });
  }

  /** Makes a post fail, if it still waits for a file and so has not been sent. */
  stopUpload(key: string): void {
    const item = this.#items.find(key);
    if (!item || item.failure || !awaitsUpload(item)) return;
    this.#items.fail(item, new CausewayError('stopped', 'You stopped the upload'));
  }

  /** Drops a failed one, or a mark. Any other cannot be called back: it may already have arrived. */
  discard(key: string): void {
    const item = this.#items.find(key);
    if (item && (item.failure || (isChange(item) && item.kind === 'unread')))
      this.#items.remove(item);
  }

  /** Settles the post that became `message`. The stream often shows it before the answer does. */
  confirm(message: Message): void {
    const post = message.key === undefined ? undefined : this.#items.find(message.key);
    if (!post) return;
    this.emit('sent', message);
    this.#items.remove(post);
  }

  #add<const T extends Change | Pick<OutboxPost, 'channel' | 'text'>>(content: T): T & Queued {
    const queuedAtMs = Math.max(Date.now(), (this.#items.all.at(-1)?.queuedAtMs ?? 0) + 1);
    const queued: Queued = { key: nanoid(), queuedAtMs, after: this.#connection.seen.cursor };
    const item = { ...content, ...queued };
    if (awaitsUpload(item)) this.#uploads.adopt(item);
    this.#items.save(item);
    return item;
  }

  #mark(place: string, marker: Change): OutboxChange {
    const earlier = this.#items.find(this.#markers.get(place) ?? '');
    const item = this.#add(marker);
    if (earlier) this.#items.remove(earlier);
    this.#markers.set(place, item.key);
    return item;
  }

  /** What was given up on may hold an upload, and is what a marker names. */
  #stopWaiting(): void {
    for (const item of this.#items.all) {
      if (isMarker(item)) this.#items.remove(item);
      else this.#items.save({ ...withoutUploads(item), bestEffort: true });
    }
  }

  #publish(): void {
    const { all } = this.#items;
    this.#posts = all.filter((item): item is OutboxPost => !isChange(item));
    this.#changes = all.filter(isChange);
    this.emit('change', this.#posts);
    this.#uploads.review();
    if (this.#items.next) void this.#sender.sendAll();
  }
}
