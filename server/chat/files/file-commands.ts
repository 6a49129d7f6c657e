import { describeIssue, messageOf, Refusal } from '../../../shared/protocol/errors.ts';
import { describeBytes, fileNameSchema, type SharedFile } from '../../../shared/protocol/files.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { Counts } from '../../../shared/counts.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Blobs } from '../../blobs/blobs.ts';
import { type Chunks, type Incoming, requireRoom } from '../../blobs/incoming.ts';
import type { Blob } from '../../blobs/pieces.ts';
import type { Media } from '../../media/media.ts';
import type { JobPlan } from '../../replica/jobs.ts';
import { requireUser } from '../accounts/permissions.ts';
import type { Actor } from '../core/actor.ts';
import type { Attachments, FileIds } from './attachments.ts';
import { type FileContext, fileNotFound, shareFile, visibleFile } from './tables.ts';
import { ALREADY_DUE } from './uploads.ts';

const RETRY_AFTER_MS = 1000;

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
  /** The uploads that are under way, by user. */
  private readonly arriving = new Counts();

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
    const uploader = requireUser(context.tables, actor).id;
    const { data: name, error } = fileNameSchema.safeParse(upload.name);
    if (error) throw new Refusal('invalid_request', `name: ${describeIssue(error)}`);
    this.requireSize(declaredBytes);
    this.requirePlace(uploader);

    const store = async (incoming: Incoming): Promise<SharedFile> => {
      const { type, picture } = await media.prepare(incoming, uploader);
      const admit = (thumbnail?: Blob): Promise<SharedFile> =>
        blobs.admit(incoming, async (blob) => {
          if (picture) await blobs.store.keepThumbnail(blob, picture.thumbnail);
          const { width, height, animated } = picture ?? {};
          const file = { id, ...blob, name, type, width, height, animated, thumbnail };
          return context.write((emit) => {
            const user = requireUser(context.tables, actor).id;
            const isNew = context.tables.uploads.uploaderOf(id) === undefined;
            if (isNew) emit('file.upload', { id, user, file });
            const stored = visibleFile(context.tables, actor, id);
            if (!stored) throw fileNotFound(id);
            return shareFile(stored, context.tables.tickets);
          });
        });
      return picture?.smallThumbnail ? blobs.admitChunks([picture.smallThumbnail], admit) : admit();
    };
    const receive = async (incoming: Incoming): Promise<SharedFile> => {
      await onDisk(() => requireRoom(blobs.store.disk, declaredBytes));
      let bytes = 0;
      for await (const chunk of body) {
        this.requireSize((bytes += chunk.length));
        await onDisk(() => incoming.append(chunk));
      }
      return onDisk(() => incoming.flush().then(() => store(incoming)));
    };
    return blobs.store.receive(receive).finally(this.arriving.add(uploader));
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
      if (context.tables.uploads.avatarOf(user)?.id === id) return;
      const [file] = attachments.claim(user, ids);
      if (file && file.width === undefined) {
        const kinds = 'a JPEG, PNG, GIF, WebP or AVIF picture';
        throw new Refusal('invalid_request', `avatar: must be ${kinds}`);
      }
      const { stamp } = emit('file.avatar', { user, file });
      if (file) attachments.release(emit, [file]);
      else emit('file.release', { uploads: [stamp] });
    });
  }

  private requirePlace(user: string): void {
    if (this.arriving.of(user) >= LIMITS.uploadsPerUser) {
      const most = `You may have ${LIMITS.uploadsPerUser} uploads under way at once.`;
      throw new Refusal('rate_limited', most, RETRY_AFTER_MS);
    }
    if (this.arriving.total >= LIMITS.uploads) {
      const most = `This replica takes ${LIMITS.uploads} uploads at once.`;
      throw new Refusal('overloaded', most, RETRY_AFTER_MS);
    }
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

const REAP_EVERY_MS = 60_000;
const UPLOADS_WATCHED = 10_000;
/** They are erased in one transaction, which must not stall the event loop. */
const UPLOADS_PER_RELEASE = 200;
/** A replica that is cut off may not have heard of the post, so it waits this much longer. */
const CUT_OFF_MS = 3 * LIMITS.unpostedUploadMs;

/**
 * Releases uploads that nobody has posted. One must stay due for a day of this replica's timer, so
 * that no wrong clock, the uploader's or ours, ends it sooner. Two releases are as good as one.
 */
export function reaper(context: FileContext, dayMs: number): JobPlan {
  let dueForMs = new Map<Stamp, number>();
  async function* run(): AsyncGenerator<void, void> {
    const { replica, tables } = context;
    const byMs = Math.max(0, replica.nowMs() - (replica.isCutOff() ? CUT_OFF_MS : 0));
    // A site can give up only its own uploads, and full replicas do that for it.
    const due = replica.site ? [] : tables.uploads.dueBy(byMs, UPLOADS_WATCHED);
    dueForMs = new Map(
      due.map((stamp) => [stamp, (dueForMs.get(stamp) ?? -REAP_EVERY_MS) + REAP_EVERY_MS]),
    );
    // These rest on no clock, and wait only in case their own release is on its way.
    const erased = new Set(tables.uploads.dueBy(ALREADY_DUE, UPLOADS_WATCHED));
    const overdue = due.filter(
      (stamp) => (dueForMs.get(stamp) ?? 0) >= (erased.has(stamp) ? REAP_EVERY_MS : dayMs),
    );
    while (overdue.length > 0 && replica.behind() === 0) {
      const uploads = overdue.splice(0, UPLOADS_PER_RELEASE);
      await context.write((emit) => emit('file.release', { uploads }));
      yield;
    }
  }
  // A retry that came sooner would be counted as a whole wait.
  const waits = { firstAfterMs: REAP_EVERY_MS, everyMs: REAP_EVERY_MS, retryMs: REAP_EVERY_MS };
  return { name: 'release unposted uploads', ...waits, run };
}
