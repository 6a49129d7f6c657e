// The two uses that this subject's own events make: an open upload, and a profile picture. When
// either ends, what its event said of the file is erased from the log.
//
// An erased event travels ahead of the event that ended it, which may then be lost with its only
// replica. So one that arrives erased is due at once, and is released again if nothing else comes.
// The choice of no picture looks just like an erased one, so it comes with its own release.
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { decode } from '../core/events.ts';
import type { Storage } from '../core/subject.ts';
import { erasedFile, FILE_BODIES, type FileEvent, filesOf, type StoredFile } from './events.ts';
import { EVERYONE, type FileUses } from './file-uses.ts';

export const ALREADY_DUE = 0;

export class UploadTable {
  /** Who has a row in `avatars`. One event may describe thousands of users, and few of them have one. */
  private choosers: Set<string> | undefined;

  constructor(
    private readonly storage: Pick<Storage, 'sql' | 'log'>,
    private readonly uses: FileUses,
  ) {}

  add({ stamp, sentAt, body: { id, user, file } }: FileEvent<'file.upload'>): void {
    const dueAtMs = Math.max(0, Math.round(sentAt)) + LIMITS.unpostedUploadMs;
    this.insert(stamp, id, user, file ? dueAtMs : ALREADY_DUE);
    if (file) this.uses.add(stamp, [file], user);
  }

  /** Of concurrent choices, the higher stamp wins. */
  setAvatar({ stamp, body: { user, file } }: FileEvent<'file.avatar'>): void {
    const standing = this.avatarStamp(user);
    if (standing !== undefined && standing > stamp) return this.release(stamp);
    this.storage.sql.run('INSERT OR REPLACE INTO avatars VALUES (?, ?)', user, stamp);
    this.choosers?.add(user);
    if (standing !== undefined) this.release(standing);
    if (file) this.uses.add(stamp, [file], EVERYONE);
    else this.insert(stamp, stamp, user, ALREADY_DUE);
  }

  release(stamp: Stamp): void {
    const { sql, log } = this.storage;
    const event = decode(FILE_BODIES, log.get(stamp));
    if (!event || event.kind === 'file.release') return;
    if (event.kind === 'file.avatar') sql.run('DELETE FROM uploads WHERE stamp = ?', stamp);
    else sql.run('UPDATE uploads SET due_at = NULL WHERE stamp = ?', stamp);
    this.uses.remove(stamp);
    if (event.body.file) log.replaceBody(stamp, erasedFile(event));
  }

  avatarOf(user: string): StoredFile | undefined {
    this.choosers ??= new Set(this.storage.sql.values<string>('SELECT user FROM avatars'));
    const stamp = this.choosers.has(user) ? this.avatarStamp(user) : undefined;
    return stamp === undefined ? undefined : filesOf(this.storage.log.get(stamp))[0];
  }

  /** Known for every file that this replica has heard of, even one that is gone. */
  uploaderOf(id: string): string | undefined {
    return this.firstOf(id)?.user;
  }

  firstOf(id: string): { stamp: Stamp; user: string } | undefined {
    const select = 'SELECT stamp, user FROM uploads WHERE file = ? ORDER BY stamp LIMIT 1';
    return this.storage.sql.row(select, id);
  }

  /** Neither posted nor given up. More than one, if an ID that was drawn ahead was used on two replicas. */
  openOf(id: string): Stamp[] {
    return this.storage.sql.values('SELECT stamp FROM uploads WHERE file = ? AND due_at > 0', id);
  }

  dueBy(nowMs: number, limit: number): Stamp[] {
    return this.storage.sql.values(
      'SELECT stamp FROM uploads WHERE due_at <= ? LIMIT +?',
      nowMs,
      limit,
    );
  }

  private insert(stamp: Stamp, file: string, user: string, dueAtMs: number): void {
    this.storage.sql.run('INSERT INTO uploads VALUES (?, ?, ?, ?)', stamp, file, user, dueAtMs);
  }

  private avatarStamp(user: string): Stamp | undefined {
    return this.storage.sql.value('SELECT stamp FROM avatars WHERE user = ?', user);
  }
}
