import type { Database, Statement } from 'better-sqlite3';
import type { SharedFile } from '../../../shared/protocol/files.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { Directory } from '../channels/permissions.ts';
import { column } from '../core/column.ts';
import type { Context } from '../core/context.ts';
import type { Storage } from '../core/subject.ts';
import type { Tickets } from '../core/tickets.ts';
import { type FILE_BODIES, type FileEvent, filesOf, type StoredFile } from './events.ts';
import { EVERYONE, FileUses } from './file-uses.ts';
import { Uploads } from './uploads.ts';

export interface FileTables {
  readonly fileUses: FileUses;
  readonly uploads: Uploads;
  readonly avatars: Avatars;
}

export type FileContext = Context<Storage & Directory & FileTables, typeof FILE_BODIES>;

export function openFileTables({ db, log, tickets, users }: Storage & Directory): FileTables {
  const fileUses = new FileUses(db, log);
  const avatars = new Avatars(db, log, fileUses);
  users.showAvatars((user) => {
    const file = avatars.of(user);
    return file && shareFile(file, tickets);
  });
  return { fileUses, uploads: new Uploads(db, log, fileUses), avatars };
}

/** The caller owes that whoever is shown the result may see the file. */
export function shareFile(file: StoredFile, tickets: Tickets): SharedFile {
  const { id, name, type, bytes, width, height } = file;
  const ticket = tickets.issue(id);
  const path = (part: string): string => `/v1/files/${id}/${part}?ticket=${ticket}`;
  const shared = { id, name, type, bytes, url: path('bytes') };
  return width && height ? { ...shared, width, height, thumbnailUrl: path('thumbnail') } : shared;
}

/** Each user's picture. Of concurrent choices, the higher stamp wins. */
class Avatars {
  private readonly upsert: Statement<[string, Stamp]>;
  private readonly select: Statement<[string], Stamp>;

  constructor(
    db: Database,
    private readonly log: EventLog,
    private readonly uses: FileUses,
  ) {
    this.upsert = db.prepare('INSERT OR REPLACE INTO avatars VALUES (?, ?)');
    this.select = column(db, 'SELECT stamp FROM avatars WHERE user = ?');
  }

  apply({ stamp, body: { user, file } }: FileEvent<'file.avatar'>): void {
    const standing = this.select.get(user);
    if (standing !== undefined && standing > stamp) return;
    this.upsert.run(user, stamp);
    if (standing !== undefined) this.uses.remove(standing);
    if (file) this.uses.add(stamp, [file], EVERYONE);
  }

  of(user: string): StoredFile | undefined {
    const stamp = this.select.get(user);
    return stamp === undefined ? undefined : filesOf(this.log.get(stamp))[0];
  }
}
