import { dirname } from 'node:path';
import { BlobStore, DamagedBlob } from '../blobs/blob-store.ts';
import { FolderDisk } from '../blobs/folder-disk.ts';
import { type Blob, hashOfList, Lister } from '../blobs/pieces.ts';
import { filesPath } from '../runtime/data-folder.ts';
import { hasTable } from '../runtime/folder-database.ts';
import { PackedFiles } from '../runtime/packed-files.ts';
import type { Database } from '../store/database.ts';

/** Reads the files that a folder's database uses, whether they are beside it or still packed in it. */
export class FolderFiles {
  private readonly store: BlobStore;
  private readonly packed: PackedFiles | undefined;

  constructor(
    private readonly db: Database,
    dataDir = dirname(db.name),
  ) {
    this.store = new BlobStore(new FolderDisk(filesPath(dataDir)), 'reader');
    this.packed = PackedFiles.in(db);
  }

  /** In the order of their hashes. */
  inUse(): Blob[] {
    if (!hasTable(this.db, 'file_uses')) return [];
    const sql = 'SELECT hash, min(bytes) AS bytes FROM file_uses GROUP BY hash ORDER BY hash';
    return this.db.prepare<[], Blob>(sql).all();
  }

  /** One that is here may still be damaged. */
  isHere({ hash }: Blob): boolean {
    return this.packed?.has(hash) || this.store.sizeOf(hash) !== undefined;
  }

  /** Its pieces. By the end it has thrown `DamagedBlob`, if they are not all as they should be. */
  async *read(blob: Blob): AsyncGenerator<Buffer> {
    if (this.packed?.has(blob.hash)) {
      const lister = new Lister();
      for (const piece of this.packed.read(blob.hash)) {
        lister.add(piece);
        yield piece;
      }
      if (hashOfList(lister.finish()) !== blob.hash) throw new DamagedBlob('it fails its check');
      return;
    }
    if (!this.store.has(blob)) throw new DamagedBlob('it has the wrong size');
    try {
      yield* this.store.read(blob);
    } catch (cause) {
      throw new DamagedBlob('it cannot be read', { cause });
    }
  }

  async isSound(blob: Blob): Promise<boolean> {
    try {
      for await (const piece of this.read(blob)) void piece;
      return true;
    } catch (error) {
      if (error instanceof DamagedBlob) return false;
      throw error;
    }
  }
}

/** How many of the files in use a backup or an export holds, and how many it does not. */
export interface FileTally {
  readonly copied: number;
  readonly lacking: number;
}
