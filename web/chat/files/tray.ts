import { type WritableAtom, atom } from 'nanostores';
import {
  type CausewayClient,
  CausewayError,
  type SharedFile,
} from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { describeBytes } from '../../../shared/protocol/files.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { LocalStore } from '../state/local-store.ts';

/** A browser has six connections to a replica, and messages need some of them. */
const AT_ONCE = 2;

export interface TrayItem {
  readonly key: number;
  readonly name: string;
  readonly bytes: number;
  /** Absent after a reload, which only finished uploads outlast. */
  readonly content?: File;
  readonly sentBytes: number;
  readonly uploaded?: SharedFile;
  readonly failure?: { readonly message: string; readonly kind: 'offline' | 'passing' | 'final' };
}

/** The files of a message that is being written. Each is uploaded as soon as it is added. */
export class Tray {
  readonly items: WritableAtom<readonly TrayItem[]>;
  private readonly running = new Map<number, AbortController>();
  private lastKey = 0;

  constructor(
    private readonly client: CausewayClient,
    private readonly store: LocalStore,
    /** Under which the finished uploads are stored. */
    private readonly name: string,
  ) {
    const item = (uploaded: SharedFile): TrayItem => {
      const { bytes } = uploaded;
      return { key: ++this.lastKey, name: uploaded.name, bytes, sentBytes: bytes, uploaded };
    };
    this.items = atom<readonly TrayItem[]>(store.getList<SharedFile>(name).map(item));
    let { status } = client.state;
    client.on('state', (now) => {
      const isBack = now.status === 'live' && status !== 'live';
      status = now.status;
      if (!isBack) return;
      for (const { key, failure } of this.items.get())
        if (failure?.kind === 'offline') this.retry(key);
    });
  }

  /** Returns how many did not fit. */
  add(files: readonly File[]): number {
    const fitting = files.slice(0, LIMITS.filesPerMessage - this.items.get().length);
    const item = (content: File): TrayItem => {
      const { name, size: bytes } = content;
      return { key: ++this.lastKey, name: name || 'file', bytes, content, sentBytes: 0 };
    };
    this.set([...this.items.get(), ...fitting.map(item)]);
    return files.length - fitting.length;
  }

  retry(key: number): void {
    this.change(key, { failure: undefined, sentBytes: 0 });
  }

  remove(key: number): void {
    const id = this.items.get().find((item) => item.key === key)?.uploaded?.id;
    this.running.get(key)?.abort();
    this.set(this.items.get().filter((item) => item.key !== key));
    // If this fails, the upload goes in its own time.
    if (id) this.client.discardUpload(id).catch(() => undefined);
  }

  /** Empties the tray into a post, which takes over the uploads that are running. */
  take(): readonly TrayItem[] {
    const items = this.items.get();
    this.running.clear();
    this.set([]);
    return items;
  }

  private change(key: number, change: Partial<TrayItem>): void {
    this.set(this.items.get().map((item) => (item.key === key ? { ...item, ...change } : item)));
  }

  private set(items: readonly TrayItem[]): void {
    const finished = (all: readonly TrayItem[]): SharedFile[] =>
      all.flatMap(({ uploaded }) => uploaded ?? []);
    const files = finished(items);
    if (files.length !== finished(this.items.get()).length) {
      this.store.set(this.name, files.length > 0 ? JSON.stringify(files) : '');
    }
    this.items.set(items);
    for (const item of items) {
      const isDue = !item.uploaded && !item.failure && !this.running.has(item.key);
      if (isDue && item.content && this.running.size < AT_ONCE)
        void this.upload(item, item.content);
    }
  }

  private async upload({ key, name, bytes }: TrayItem, content: File): Promise<void> {
    const controller = new AbortController();
    this.running.set(key, controller);
    let outcome: Partial<TrayItem>;
    try {
      await this.requireFits(bytes);
      await requireReadable(content);
      if (!this.running.has(key)) return;
      const onProgress = (sentBytes: number): void => this.change(key, { sentBytes });
      const { signal } = controller;
      outcome = {
        uploaded: await this.client.outbox.upload(content, { name, onProgress, signal }),
      };
    } catch (error) {
      outcome = { failure: failureOf(error) };
    }
    this.running.delete(key);
    this.change(key, outcome);
  }

  /** A browser hears of a refusal only when it has sent everything, so it asks first. */
  private async requireFits(bytes: number): Promise<void> {
    const { status, error } = this.client.state;
    if (status === 'offline' && error) throw error;
    if (bytes <= LIMITS.bodyBytes) return;
    const most = (await this.client.fileLimits()).bytes;
    if (bytes <= most) return;
    throw new CausewayError('too_large', `A file may be at most ${describeBytes(most)}`);
  }
}

/** A folder can be dropped like a file, and would otherwise fail as if the network had. */
async function requireReadable(content: File): Promise<void> {
  await (content.size > 0 ? content.slice(0, 1) : content).arrayBuffer().catch(() => {
    throw new CausewayError('invalid_request', 'It is a folder, or cannot be read');
  });
}

function failureOf(error: unknown): TrayItem['failure'] {
  const code = error instanceof CausewayError ? error.code : undefined;
  if (code === 'unreachable') return { message: 'Waiting for a connection', kind: 'offline' };
  const isFinal = code === 'too_large' || code === 'invalid_request';
  return { message: messageOf(error), kind: isFinal ? 'final' : 'passing' };
}
