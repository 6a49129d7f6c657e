// Bytes stay while they have a use: an event that names the file, such as an open upload, a post or
// a profile picture. A use also says who may see the file. Knowing an ID or a hash grants nothing.
//
// A new kind of use needs only an event with `file` or `files`, `add` when it is applied, and
// `remove` when it ends. Copying, thumbnails, access, backups and removal follow from that.
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Blob, Hash } from '../../blobs/pieces.ts';
import type { Storage } from '../core/subject.ts';
import { filesOf, type StoredFile, thumbnailOf } from './events.ts';

/** The audience of a profile picture. Any other is a channel's ID, or an uploader's. */
export const EVERYONE = '';

/** The audience of a use that a channel's readers see, but which is not among its posts' files. */
export const besideChannel = (channel: string): string => BESIDE + channel;
const BESIDE = '+';

/** A thumbnail's row has this after its file's ID. */
const THUMBNAIL = '/thumbnail';

/** `thumbnailIn` is its latest use, if that is as a thumbnail. */
export type BlobRow = Blob & { readonly thumbnailIn: Stamp | null };

export class FileUses {
  constructor(private readonly storage: Pick<Storage, 'sql' | 'log'>) {}

  add(holder: Stamp, files: readonly StoredFile[], audience: string): void {
    const insert = (id: string, { hash, bytes }: Blob): void => {
      const text = 'INSERT OR IGNORE INTO file_uses VALUES (?, ?, ?, ?, ?)';
      this.storage.sql.run(text, holder, id, hash, bytes, audience);
      this.noteChange(hash);
    };
    for (const file of files) {
      insert(file.id, file);
      const thumbnail = thumbnailOf(file);
      if (thumbnail) insert(file.id + THUMBNAIL, thumbnail);
    }
  }

  remove(holder: Stamp): void {
    const remove = 'DELETE FROM file_uses WHERE holder = ? RETURNING hash';
    for (const hash of this.storage.sql.values<Hash>(remove, holder)) this.noteChange(hash);
  }

  /** Nothing, once it has no use. */
  file(id: string): StoredFile | undefined {
    const holder = this.holderOf(id);
    return holder
      ? filesOf(this.storage.log.get(holder)).find((file) => file.id === id)
      : undefined;
  }

  /** The event that keeps it; one of them, if there are several. */
  holderOf(id: string): Stamp | undefined {
    return this.storage.sql.value('SELECT holder FROM file_uses WHERE file = ? LIMIT 1', id);
  }

  holdersOf(hash: Hash): Stamp[] {
    return this.storage.sql.values('SELECT holder FROM file_uses WHERE hash = ?', hash);
  }

  /** One seek for each audience, however often the file has been posted there. */
  isFor(id: string, includesReader: (audience: string) => boolean): boolean {
    const { sql } = this.storage;
    const next = 'SELECT min(audience) FROM file_uses WHERE file = ? AND audience > ?';
    let audience = sql.value<string | null>(
      'SELECT min(audience) FROM file_uses WHERE file = ?',
      id,
    );
    for (; typeof audience === 'string'; audience = sql.value(next, id, audience)) {
      if (includesReader(audience.replace(BESIDE, ''))) return true;
    }
    return false;
  }

  /** The posts of a channel that have files, newest first. */
  postsIn(channel: string, before: Stamp, limit: number): Stamp[] {
    const select = `SELECT DISTINCT holder FROM file_uses WHERE audience = ? AND holder < ?
      ORDER BY holder DESC LIMIT +?`;
    return this.storage.sql.values(select, channel, before, limit);
  }

  blob(hash: Hash): BlobRow | undefined {
    const select = `SELECT hash, bytes, iif(instr(file, ?), holder, NULL) AS thumbnailIn FROM file_uses
      WHERE hash = ? ORDER BY bytes DESC, holder DESC, file DESC LIMIT 1`;
    return this.storage.sql.row(select, THUMBNAIL, hash);
  }

  usesOf(hash: Hash, limit: number): Stamp[] {
    const select = 'SELECT DISTINCT holder FROM file_uses WHERE hash = ? LIMIT +?';
    return this.storage.sql.values(select, hash, limit);
  }

  /** Two seeks for each, however many uses it has. */
  blobsAfter(hash: Hash, limit: number): BlobRow[] {
    const next = 'SELECT min(hash) FROM file_uses WHERE hash > ?';
    const blobs: BlobRow[] = [];
    while (blobs.length < limit) {
      const blob = this.blob(
        this.storage.sql.value<Hash | null>(next, blobs.at(-1)?.hash ?? hash) ?? '',
      );
      if (!blob) break;
      blobs.push(blob);
    }
    return blobs;
  }

  changesAfter(number: number, limit: number): { number: number; hash: Hash }[] {
    const select =
      'SELECT number, hash FROM file_changes WHERE number > ? ORDER BY number LIMIT +?';
    return this.storage.sql.rows(select, number, limit);
  }

  forgetChanges(upToNumber: number): void {
    this.storage.sql.run('DELETE FROM file_changes WHERE number <= ?', upToNumber);
  }

  private noteChange(hash: Hash): void {
    this.storage.sql.run('INSERT INTO file_changes (hash) VALUES (?)', hash);
  }
}
