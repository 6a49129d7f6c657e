import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import { timeOf } from '../../../shared/time/stamp.ts';
import { Blobs, type Catalogue } from '../../blobs/blobs.ts';
import type { Disk } from '../../blobs/disk.ts';
import { MemoryDisk } from '../../blobs/memory-disk.ts';
import type { UsedBlob } from '../../blobs/pieces.ts';
import { type Media, NO_MEDIA } from '../../media/media.ts';
import type { Directory } from '../channels/permissions.ts';
import { Context } from '../core/context.ts';
import type { Subject } from '../core/subject.ts';
import { Attachments, FileIds } from './attachments.ts';
import { Downloads } from './downloads.ts';
import { erasedFile, FILE_BODIES } from './events.ts';
import { FileCommands, reaper } from './file-commands.ts';
import type { BlobRow } from './file-uses.ts';
import { type FileContext, type FileTables, openFileTables } from './tables.ts';

export interface FileSettings {
  /** The largest upload. A peer's files are copied whatever their size. */
  readonly maxFileBytes?: number;
  /** With this, files are fetched only on demand, and about this much of them is kept. */
  readonly fileCacheBytes?: number;
}

export interface FileServices {
  readonly files: FileCommands;
  readonly downloads: Downloads;
  readonly attachments: Attachments;
  readonly blobs: Blobs;
}

/** What the log says about files: who uploaded each, what uses it, and who may see it. */
export const fileSubject: Subject<
  typeof FILE_BODIES,
  Directory,
  FileTables,
  FileServices,
  FileSettings & { readonly disk?: Disk; readonly media?: Media; readonly dayMs?: number }
> = {
  bodies: FILE_BODIES,
  // An upload does not say which channel its file is for.
  audiences: { 'file.upload': 'nobody', 'file.release': 'everyone', 'file.avatar': 'everyone' },
  audited: { 'file.upload': false, 'file.release': false, 'file.avatar': false },
  tables: { uploads: 'stamp', file_uses: 'holder, file', avatars: 'user' },
  // A use that the rebuild does not bring back must still take its bytes with it.
  beforeRebuild: 'INSERT INTO file_changes (hash) SELECT DISTINCT hash FROM file_uses',
  erased: { 'file.upload': erasedFile, 'file.avatar': erasedFile },

  open: openFileTables,
  apply({ uploads }, event) {
    if (event.kind === 'file.upload') uploads.add(event);
    else if (event.kind === 'file.avatar') uploads.setAvatar(event);
    else for (const stamp of event.body.uploads) uploads.release(stamp);
  },

  serve(services) {
    const { replica, logger, keys, randomBytes, jobs } = services;
    const { disk = new MemoryDisk(), media = NO_MEDIA } = services;
    const { maxFileBytes = LIMITS.fileBytes, fileCacheBytes: cacheBytes } = services;
    const context: FileContext = new Context(services);
    context.tables.tickets.signWith(keys.credential, () => replica.nowMs());
    const catalogue = catalogueOf(context);
    const blobs = new Blobs({ disk, catalogue, replica, jobs, logger, cacheBytes });
    jobs.add(reaper(context, services.dayMs ?? DAY_MS));
    const ids = new FileIds(keys.credential, randomBytes);
    const attachments = new Attachments(context, blobs, ids);
    return {
      files: new FileCommands(context, { blobs, media, ids, attachments, maxFileBytes }),
      downloads: new Downloads(context, blobs, media, attachments),
      attachments,
      blobs,
    };
  },
  stop: ({ blobs }) => blobs.close(),

  notices({ users }, event) {
    const user = event.kind === 'file.avatar' ? users.get(event.body.user) : undefined;
    if (!user) return [];
    const update = { kind: 'user.updated', user: users.describe(user) } as const;
    return [{ stamp: event.stamp, event: update, audience: { to: 'everyone', about: user.id } }];
  },
};

function catalogueOf(context: FileContext): Catalogue {
  const used = ({ hash, bytes, thumbnailIn }: BlobRow): UsedBlob => {
    if (!thumbnailIn) return { hash, bytes };
    const isRecent = context.replica.nowMs() - timeOf(thumbnailIn).ms < LIMITS.recentThumbnailMs;
    return { hash, bytes, thumbnail: isRecent ? 'recent' : 'old' };
  };
  return {
    inUse(hash) {
      const row = context.tables.fileUses.blob(hash);
      return row && used(row);
    },
    after: (hash, limit) => context.tables.fileUses.blobsAfter(hash, limit).map(used),
    changes: (number, limit) => context.tables.fileUses.changesAfter(number, limit),
    handled: (number) => context.write(() => context.tables.fileUses.forgetChanges(number)),
  };
}
