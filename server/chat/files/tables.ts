import { Refusal } from '../../../shared/protocol/errors.ts';
import type { SharedFile } from '../../../shared/protocol/files.ts';
import type { Directory } from '../channels/permissions.ts';
import { canRead } from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import type { Storage } from '../core/subject.ts';
import type { Tickets } from '../core/tickets.ts';
import type { FILE_BODIES, StoredFile } from './events.ts';
import { EVERYONE, FileUses } from './file-uses.ts';
import { UploadTable } from './uploads.ts';

export interface FileTables {
  readonly fileUses: FileUses;
  readonly uploads: UploadTable;
}

export type FileContext = Context<Storage & Directory & FileTables, typeof FILE_BODIES>;

export function openFileTables({ sql, log, tickets, users }: Storage & Directory): FileTables {
  const fileUses = new FileUses({ sql, log });
  const uploads = new UploadTable({ sql, log }, fileUses);
  users.showAvatars((user) => {
    const file = uploads.avatarOf(user);
    return file && shareFile(file, tickets);
  });
  return { fileUses, uploads };
}

/** The caller owes that whoever is shown the result may see the file. */
export function shareFile(file: StoredFile, tickets: Tickets): SharedFile {
  const { id, name, type, bytes, width, height, animated } = file;
  const ticket = tickets.issue(id);
  const path = (part: string): string => `/v1/files/${id}/${part}?ticket=${ticket}`;
  const shared = { id, name, type, bytes, url: path('bytes') };
  if (!width || !height) return shared;
  return {
    ...shared,
    width,
    height,
    thumbnailUrl: path('thumbnail'),
    ...(animated && { animated }),
  };
}

/** A file that the actor may not see is refused exactly as one that does not exist. */
export function fileNotFound(id: string): Refusal {
  return new Refusal('file_not_found', `There is no file ${JSON.stringify(id)}.`);
}

/** Its uploader may see a file until it is posted, and then whoever may read one of its messages. */
export function visibleFile(
  tables: Directory & FileTables,
  actor: Actor,
  id: string,
): StoredFile | undefined {
  const { fileUses } = tables;
  const includesActor = (audience: string): boolean =>
    actor.kind === 'operator' ||
    audience === EVERYONE ||
    audience === actor.user ||
    canRead(tables, actor, audience);
  return fileUses.isFor(id, includesActor) ? fileUses.file(id) : undefined;
}
