import { buffer } from 'node:stream/consumers';
import { Refusal } from '../../../shared/protocol/errors.ts';
import type { FileState, SharedFile } from '../../../shared/protocol/files.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Blobs } from '../../blobs/blobs.ts';
import type { Blob } from '../../blobs/pieces.ts';
import type { Media } from '../../media/media.ts';
import { requireReader } from '../accounts/permissions.ts';
import { readableChannel } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
import { behind } from '../core/context.ts';
import { ABOVE_ALL } from '../core/view.ts';
import type { Attachments } from './attachments.ts';
import { type StoredFile, thumbnailOf } from './events.ts';
import { type FileContext, fileNotFound, shareFile, visibleFile } from './tables.ts';

/** Finding files, and reading them. */
export class Downloads {
  private readonly thumbnails = new Map<string, Promise<Uint8Array | undefined>>();

  constructor(
    private readonly context: FileContext,
    private readonly blobs: Blobs,
    private readonly media: Media,
    private readonly attachments: Attachments,
  ) {}

  /** Waits, if the file may have been uploaded elsewhere a moment ago. */
  waitFor(id: string, waitMs?: number): Promise<void> {
    return this.context.waitFor('The file', () => this.attachments.hasHeardOf(id), waitMs);
  }

  find(actor: Actor, id: string): StoredFile {
    requireReader(this.context.tables, actor);
    const file = visibleFile(this.context.tables, actor, id);
    if (!file) throw fileNotFound(id);
    return file;
  }

  holderOf(actor: Actor, id: string): Stamp | undefined {
    return this.context.tables.fileUses.holderOf(this.find(actor, id).id);
  }

  share(file: StoredFile): SharedFile {
    return shareFile(file, this.context.tables.tickets);
  }

  /** A ticket stands in for the check that was made when it was shown. It ends with its file. */
  async redeem(id: string, ticket: string, waitMs?: number): Promise<StoredFile> {
    const verdict = this.context.tables.tickets.judge(id, ticket);
    if (verdict === 'forged')
      throw new Refusal('forbidden', 'This is not a URL that was given out.');
    if (verdict === 'expired') {
      throw new Refusal(
        'url_expired',
        'The URL has expired. Read its message again for a new one.',
      );
    }
    await this.waitFor(id, waitMs);
    const file = this.context.tables.fileUses.file(id);
    if (!file) throw fileNotFound(id);
    return file;
  }

  states(actor: Actor, ids: readonly string[]): FileState[] {
    const { tables } = this.context;
    requireReader(tables, actor);
    return [...new Set(ids)]
      .flatMap((id) => visibleFile(tables, actor, id) ?? [])
      .map((stored) => {
        const file = this.share(stored);
        if (this.blobs.has(stored)) return { file, state: 'here', arrivedBytes: file.bytes };
        const progress = this.blobs.progressOf(stored);
        if (!progress) return { file, state: 'elsewhere', arrivedBytes: 0 };
        return {
          file,
          state: 'coming',
          arrivedBytes: progress.arrivedBytes,
          asked: progress.asked || undefined,
        };
      });
  }

  /** The IDs of a channel's messages that have files, newest first. */
  postsIn(actor: Actor, channel: string, limit: number, before = ABOVE_ALL): Stamp[] {
    const { tables } = this.context;
    return tables.fileUses.postsIn(readableChannel(tables, actor, channel).id, before, limit);
  }

  /** Puts the file ahead of all others, and refuses if its bytes are not here in time. */
  async requireBytes(file: StoredFile, waitMs?: number): Promise<void> {
    this.blobs.demand(file);
    await this.waitForAny(file, [file], waitMs);
  }

  read(file: StoredFile, start?: number, end?: number, reused?: Buffer): AsyncGenerator<Buffer> {
    return this.blobs.read(file, start, end, reused);
  }

  /**
   * A replica that has the picture makes a sharp one of its own, and until then gives the small one
   * that travels. To show a picture is not to ask for it, so only that one may cross a metered link.
   */
  async thumbnail(file: StoredFile, waitMs?: number): Promise<Uint8Array> {
    const { hash, width } = file;
    if (width === undefined) throw new Refusal('not_found', 'Only a picture has a thumbnail.');
    const kept = await this.blobs.store.thumbnail(hash).catch(() => undefined);
    if (kept) return kept;
    const small = thumbnailOf(file) ?? file;
    if (!this.blobs.has(file)) {
      if (thumbnailOf(file)) this.blobs.demand(small);
      this.blobs.demand(file, { asked: false });
      await this.waitForAny(file, [file, small], waitMs);
    }
    if (!this.blobs.has(file)) {
      return buffer(this.blobs.read(small)).catch(() => Promise.reject(behind('The file')));
    }
    const making =
      this.thumbnails.get(hash) ?? this.make(file).finally(() => this.thumbnails.delete(hash));
    this.thumbnails.set(hash, making);
    const made = await making;
    if (made) return made;
    if (!this.blobs.has(file)) throw behind('The file');
    throw new Refusal('not_found', 'This replica cannot decode the picture.');
  }

  private async waitForAny(
    file: StoredFile,
    blobs: readonly Blob[],
    waitMs?: number,
  ): Promise<void> {
    const isHere = (): boolean => blobs.some((blob) => this.blobs.has(blob));
    const isGone = (): boolean => !this.context.tables.fileUses.blob(file.hash);
    await this.context.waitFor('The file', () => isHere() || isGone(), waitMs);
    if (!isHere()) throw fileNotFound(file.id);
  }

  private async make(file: StoredFile): Promise<Uint8Array | undefined> {
    const { store } = this.blobs;
    if (!(await this.blobs.check(file))) return undefined;
    const uploader = this.context.tables.uploads.uploaderOf(file.id) ?? '';
    const thumbnail = await this.media.thumbnail(store.open(file), uploader);
    // With no room to keep it, it is still worth showing.
    if (thumbnail) await store.keepThumbnail(file, thumbnail).catch(() => undefined);
    return thumbnail;
  }
}
