import type { Database, Statement } from 'better-sqlite3';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import { column } from '../core/column.ts';
import { decodeUpload, erasedUpload, type FileEvent } from './events.ts';
import type { FileUses } from './file-uses.ts';

/** An upload that comes erased proves a release, which is written again if it never comes. */
export const ALREADY_DUE = 0;

/** Who uploaded each file, and which uploads are open: neither posted nor given up. */
export class Uploads {
  private readonly insert: Statement<[Stamp, string, string, number]>;
  private readonly close: Statement<[Stamp]>;
  private readonly selectUser: Statement<[string], string>;
  private readonly selectOpen: Statement<[string], Stamp>;
  private readonly selectDue: Statement<[number, number], Stamp>;

  constructor(
    db: Database,
    private readonly log: EventLog,
    private readonly uses: FileUses,
  ) {
    this.insert = db.prepare('INSERT INTO uploads VALUES (?, ?, ?, ?)');
    this.close = db.prepare('UPDATE uploads SET due_at = NULL WHERE stamp = ?');
    this.selectUser = column(db, 'SELECT user FROM uploads WHERE file = ? ORDER BY stamp LIMIT 1');
    this.selectOpen = column(db, 'SELECT stamp FROM uploads WHERE file = ? AND due_at > 0');
    this.selectDue = column(db, 'SELECT stamp FROM uploads WHERE due_at <= ? LIMIT +?');
  }

  add({ stamp, sentAt, body: { id, user, file } }: FileEvent<'file.upload'>): void {
    const dueAtMs = Math.max(0, Math.round(sentAt)) + LIMITS.unpostedUploadMs;
    this.insert.run(stamp, id, user, file ? dueAtMs : ALREADY_DUE);
    if (file) this.uses.add(stamp, [file], user);
  }

  release(stamp: Stamp): void {
    const upload = decodeUpload(this.log.get(stamp));
    if (!upload) return;
    this.close.run(stamp);
    this.uses.remove(stamp);
    if (upload.body.file) this.log.replaceBody(stamp, erasedUpload(upload));
  }

  /** Known for every file that this replica has heard of, even one that is gone. */
  uploaderOf(id: string): string | undefined {
    return this.selectUser.get(id);
  }

  /** More than one, if an ID that was drawn ahead was used on two replicas. */
  openOf(id: string): Stamp[] {
    return this.selectOpen.all(id);
  }

  dueBy(nowMs: number, limit: number): Stamp[] {
    return this.selectDue.all(nowMs, limit);
  }
}
