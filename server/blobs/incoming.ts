import { type Disk, lengthOf } from './disk.ts';

const WRITE_BYTES = 1024 * 1024;

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export function requireRoom(disk: Disk, bytes: number): void {
  if (disk.room() < bytes) throw new Error('what room is left is kept for messages');
}

/** Bytes on their way in. They have no hash yet, and so may still be changed. */
export class Incoming {
  bytes = 0;
  private gathered: Uint8Array[] = [];
  private gatheredBytes = 0;

  constructor(
    private readonly disk: Disk,
    readonly path: string,
  ) {}

  async fill(chunks: Chunks): Promise<void> {
    for await (const chunk of chunks) await this.append(chunk);
    await this.flush();
  }

  async append(chunk: Uint8Array): Promise<void> {
    this.gathered.push(chunk);
    this.gatheredBytes += chunk.length;
    if (this.gatheredBytes >= WRITE_BYTES) await this.flush();
  }

  /** Owed after the last `append`. */
  async flush(): Promise<void> {
    const slices = this.gathered;
    this.gathered = [];
    this.gatheredBytes = 0;
    requireRoom(this.disk, lengthOf(slices));
    await this.disk.write(this.path, this.bytes, slices);
    this.bytes += lengthOf(slices);
  }

  read(offset: number, into: Buffer): Promise<Buffer> {
    return this.disk.read(this.path, offset, into);
  }

  overwrite(offset: number, bytes: Uint8Array): Promise<void> {
    return this.disk.write(this.path, offset, [bytes]);
  }

  locate(): string {
    return this.disk.locate(this.path);
  }
}
