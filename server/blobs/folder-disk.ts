import { existsSync, statfsSync, statSync } from 'node:fs';
import { type FileHandle, constants, mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { type Disk, lengthOf } from './disk.ts';

const OWNER_ONLY = 0o600;
const OWNER_ONLY_FOLDER = 0o700;
/** The log's own fsync can wait behind unsynced bytes of any file, so they are kept few. */
const SYNC_EVERY_BYTES = 8 * 1024 * 1024;

/** A folder of the file system, which is made when something is first written to it. */
export class FolderDisk implements Disk {
  constructor(private readonly root: string) {}

  locate(path: string): string {
    return join(this.root, path);
  }

  size(path: string): number | undefined {
    try {
      return statSync(this.locate(path), { throwIfNoEntry: false })?.size;
    } catch {
      // A file that cannot be reached is as good as missing, and must not fail whoever asked.
      return undefined;
    }
  }

  room(): number {
    const folder = existsSync(this.root) ? this.root : dirname(this.root);
    const { bsize, blocks, bavail } = statfsSync(folder);
    return bavail * bsize - Math.min(LIMITS.diskReserveBytes, (blocks * bsize) / 10);
  }

  async list(folder: string): Promise<string[]> {
    const path = this.locate(folder);
    return existsSync(path) ? readdir(path) : [];
  }

  read(path: string, offset: number, into: Buffer): Promise<Buffer> {
    return using(open(this.locate(path)), async (file) => {
      let filled = 0;
      while (filled < into.length) {
        const { bytesRead } = await file.read(into, filled, into.length - filled, offset + filled);
        if (bytesRead === 0) break;
        filled += bytesRead;
      }
      return into.subarray(0, filled);
    });
  }

  async write(path: string, offset: number, slices: readonly Uint8Array[]): Promise<void> {
    const target = await this.prepared(path);
    const length = lengthOf(slices);
    await using(open(target, constants.O_WRONLY | constants.O_CREAT, OWNER_ONLY), async (file) => {
      const { bytesWritten } = await file.writev([...slices], offset);
      if (bytesWritten < length) throw new Error('no space left on device');
      if ((offset % SYNC_EVERY_BYTES) + length >= SYNC_EVERY_BYTES) await file.datasync();
    });
  }

  async rename(from: string, to: string): Promise<void> {
    const target = await this.prepared(to);
    await using(open(this.locate(from), 'r+'), (file) => file.sync());
    await rename(this.locate(from), target);
    await syncFolder(dirname(target));
  }

  remove(path: string): Promise<void> {
    return rm(this.locate(path), { force: true });
  }

  private async prepared(path: string): Promise<string> {
    const target = this.locate(path);
    if (existsSync(dirname(target))) return target;
    await mkdir(dirname(target), { recursive: true, mode: OWNER_ONLY_FOLDER });
    await Promise.all([this.root, dirname(this.root)].map(syncFolder));
    return target;
  }
}

async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder, and keeps names safe without being asked.
  if (process.platform !== 'win32') await using(open(path), (folder) => folder.sync());
}

async function using<T>(
  opening: Promise<FileHandle>,
  work: (file: FileHandle) => Promise<T>,
): Promise<T> {
  const file = await opening;
  try {
    return await work(file);
  } finally {
    await file.close();
  }
}
