import { describeIssue, messageOf, Refusal } from '../../../shared/protocol/errors.ts';
import { describeBytes, fileNameSchema, type SharedFile } from '../../../shared/protocol/files.ts';
import type { Blobs } from '../../blobs/blobs.ts';
import { type Chunks, type Incoming, requireRoom } from '../../blobs/incoming.ts';
import type { Media } from '../../media/media.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { Actor } from '../core/actor.ts';
import type { Attachments } from './attachments.ts';
import type { FileIds } from './file-ids.ts';
import { fileNotFound, visibleFile } from './permissions.ts';
import { type FileContext, shareFile } from './tables.ts';

export interface Upload {
  readonly name: string;
  readonly body: Chunks;
  /** Lets a file that is too large be refused before any of it is read. */
  readonly declaredBytes?: number;
  /** From `drawId`. An upload under an ID that the actor has used gives the earlier file. */
  readonly id?: string;
}

export interface FileCommandParts {
  readonly blobs: Blobs;
  readonly media: Media;
  readonly ids: FileIds;
  readonly attachments: Attachments;
  readonly maxFileBytes: number;
}

/** Taking files in, and giving them up. */
export class FileCommands {
  constructor(
    private readonly context: FileContext,
    private readonly parts: FileCommandParts,
  ) {}

  get maxBytes(): number {
    return this.parts.maxFileBytes;
  }

  /** For a protocol that names a file before its bytes come. */
  drawId(): string {
    return this.parts.ids.draw();
  }

  /** Resolves once the bytes and the event are both on disk. If it rejects, neither is. */
  async upload(actor: Actor, upload: Upload): Promise<SharedFile> {
    const { context } = this;
    const { blobs, media } = this.parts;
    const { body, declaredBytes = 0, id = this.drawId() } = upload;
    requireUser(context.tables, actor);
    const { data: name, error } = fileNameSchema.safeParse(upload.name);
    if (error) throw new Refusal('invalid_request', `name: ${describeIssue(error)}`);
    this.requireSize(declaredBytes);

    const store = async (incoming: Incoming): Promise<SharedFile> => {
      const { type, picture } = await media.prepare(incoming);
      return blobs.admit(incoming, async (blob) => {
        if (picture) await blobs.store.keepThumbnail(blob, picture.thumbnail);
        const file = { id, ...blob, name, type, width: picture?.width, height: picture?.height };
        return context.write((emit) => {
          const user = requireUser(context.tables, actor).id;
          const isNew = context.tables.uploads.uploaderOf(id) === undefined;
          if (isNew) emit('file.upload', { id, user, file });
          const stored = visibleFile(context.tables, actor, id);
          if (!stored) throw fileNotFound(id);
          return shareFile(stored, context.tables.tickets);
        });
      });
    };
    return blobs.store.receive(async (incoming) => {
      await onDisk(() => requireRoom(blobs.store.disk, declaredBytes));
      let bytes = 0;
      for await (const chunk of body) {
        this.requireSize((bytes += chunk.length));
        await onDisk(() => incoming.append(chunk));
      }
      return onDisk(() => incoming.flush().then(() => store(incoming)));
    });
  }

  /** Gives up an upload that has not been posted. A file that has been goes with its messages. */
  discard(actor: Actor, id: string): Promise<void> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const user = requireUser(tables, actor).id;
      if (tables.uploads.uploaderOf(id) !== user) throw fileNotFound(id);
      this.parts.attachments.release(emit, [{ id }]);
    });
  }

  /** `id` is a picture that the actor has uploaded, or nothing for no picture. */
  async setAvatar(actor: Actor, id: string | undefined, waitMs?: number): Promise<void> {
    const { context } = this;
    const { attachments } = this.parts;
    const ids = id === undefined ? [] : [id];
    await attachments.waitFor(requireUser(context.tables, actor).id, ids, waitMs);
    await context.write((emit) => {
      const user = requireUser(context.tables, actor).id;
      if (context.tables.avatars.of(user)?.id === id) return;
      const [file] = attachments.claim(user, ids);
      if (file && file.width === undefined) {
        const kinds = 'a JPEG, PNG, GIF, WebP or AVIF picture';
        throw new Refusal('invalid_request', `avatar: must be ${kinds}`);
      }
      emit('file.avatar', { user, file });
      if (file) attachments.release(emit, [file]);
    });
  }

  private requireSize(bytes: number): void {
    if (bytes <= this.maxBytes) return;
    throw new Refusal('too_large', `A file may be at most ${describeBytes(this.maxBytes)}.`);
  }
}

async function onDisk<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Refusal) throw error;
    // The system's own message ends in a path, which is no business of the uploader's.
    const cause = messageOf(error).replace(/, \w+( '.*)?$/, '');
    throw new Refusal('storage_failed', `The replica cannot store the file (${cause}).`);
  }
}
