import type { Database, Statement } from 'better-sqlite3';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Blob, Hash } from '../../blobs/pieces.ts';
import type { EventLog } from '../../store/event-log.ts';
import { column } from '../core/column.ts';
import { filesOf, type StoredFile } from './events.ts';

/** The audience of a profile picture. Any other is a channel's ID, or an uploader's. */
export const EVERYONE = '';

/** Which events keep which files, and who may see them. Bytes stay for as long as they have a use. */
export class FileUses {
  private readonly insert: Statement<[Stamp, string, Hash, number, string]>;
  private readonly delete: Statement<[Stamp], Hash>;
  private readonly noteChange: Statement<[Hash]>;
  private readonly selectHolder: Statement<[string], Stamp>;
  private readonly selectAudiences: Statement<[string], string>;
  private readonly selectPosts: Statement<[string, Stamp, number], Stamp>;
  private readonly selectBlob: Statement<[Hash], Blob>;
  private readonly selectBlobs: Statement<[Hash, number], Blob>;
  private readonly selectChanges: Statement<[number, number], { number: number; hash: Hash }>;
  private readonly deleteChanges: Statement<[number]>;

  constructor(
    db: Database,
    private readonly log: EventLog,
  ) {
    this.insert = db.prepare('INSERT OR IGNORE INTO file_uses VALUES (?, ?, ?, ?, ?)');
    this.delete = column(db, 'DELETE FROM file_uses WHERE holder = ? RETURNING hash');
    this.noteChange = db.prepare('INSERT INTO file_changes (hash) VALUES (?)');
    this.selectHolder = column(db, 'SELECT holder FROM file_uses WHERE file = ? LIMIT 1');
    this.selectAudiences = column(db, 'SELECT DISTINCT audience FROM file_uses WHERE file = ?');
    this.selectPosts = column(
      db,
      `SELECT DISTINCT holder FROM file_uses WHERE audience = ? AND holder < ?
       ORDER BY holder DESC LIMIT +?`,
    );
    this.selectBlob = db.prepare('SELECT hash, bytes FROM file_uses WHERE hash = ? LIMIT 1');
    this.selectBlobs = db.prepare(
      'SELECT hash, min(bytes) AS bytes FROM file_uses WHERE hash > ? GROUP BY hash LIMIT +?',
    );
    this.selectChanges = db.prepare(
      'SELECT number, hash FROM file_changes WHERE number > ? ORDER BY number LIMIT +?',
    );
    this.deleteChanges = db.prepare('DELETE FROM file_changes WHERE number <= ?');
  }

  add(holder: Stamp, files: readonly StoredFile[], audience: string): void {
    for (const { id, hash, bytes } of files) {
      this.insert.run(holder, id, hash, bytes, audience);
      this.noteChange.run(hash);
    }
  }

  remove(holder: Stamp): void {
    for (const hash of this.delete.all(holder)) this.noteChange.run(hash);
  }

  /** Nothing, once it has no use. */
  file(id: string): StoredFile | undefined {
    const holder = this.selectHolder.get(id);
    return holder ? filesOf(this.log.get(holder)).find((file) => file.id === id) : undefined;
  }

  /** The post, upload or profile change that keeps it; one of them, if there are several. */
  holderOf(id: string): Stamp | undefined {
    return this.selectHolder.get(id);
  }

  audiencesOf(id: string): string[] {
    return this.selectAudiences.all(id);
  }

  /** The posts of a channel that have files, newest first. */
  postsIn(channel: string, before: Stamp, limit: number): Stamp[] {
    return this.selectPosts.all(channel, before, limit);
  }

  blob(hash: Hash): Blob | undefined {
    return this.selectBlob.get(hash);
  }

  blobsAfter(hash: Hash, limit: number): Blob[] {
    return this.selectBlobs.all(hash, limit);
  }

  changesAfter(number: number, limit: number): { number: number; hash: Hash }[] {
    return this.selectChanges.all(number, limit);
  }

  forgetChanges(upToNumber: number): void {
    this.deleteChanges.run(upToNumber);
  }
}
