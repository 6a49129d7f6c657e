import { type Disk, lengthOf } from './disk.ts';

/** The disk of a replica that has no folder, as in the simulator. */
export class MemoryDisk implements Disk {
  capacity = Infinity;

  /** A file's buffer is replaced and never changed, so a copy of the map is a copy of the disk. */
  constructor(readonly files = new Map<string, Buffer>()) {}

  locate(path: string): string {
    throw new Error(`${path} is only in memory`);
  }

  size(path: string): number | undefined {
    return this.files.get(path)?.length;
  }

  room(): number {
    return this.capacity - lengthOf([...this.files.values()]);
  }

  list(folder: string): Promise<string[]> {
    const paths = [...this.files.keys()].filter((path) => path.startsWith(`${folder}/`));
    return Promise.resolve(paths.map((path) => path.slice(folder.length + 1)));
  }

  read(path: string, offset: number, into: Buffer): Promise<Buffer> {
    return this.withFile(path, (file) => into.subarray(0, file.subarray(offset).copy(into)));
  }

  write(path: string, offset: number, slices: readonly Uint8Array[]): Promise<void> {
    const before = this.files.get(path) ?? Buffer.alloc(0);
    const after = Buffer.concat([before], Math.max(before.length, offset + lengthOf(slices)));
    after.set(Buffer.concat(slices), offset);
    this.files.set(path, after);
    return Promise.resolve();
  }

  rename(from: string, to: string): Promise<void> {
    return this.withFile(from, (file) => void this.files.set(to, file).delete(from));
  }

  remove(path: string): Promise<void> {
    this.files.delete(path);
    return Promise.resolve();
  }

  private withFile<T>(path: string, work: (file: Buffer) => T): Promise<T> {
    const file = this.files.get(path);
    return file ? Promise.resolve(work(file)) : Promise.reject(new Error(`there is no ${path}`));
  }
}
