import { type Disk, lengthOf } from './disk.ts';

/** Large writes are faster, but only so many arrivals at once may gather that much in memory. */
const WRITE_BYTES = { large: 1024 * 1024, small: 64 * 1024 };
const FEW_ARRIVALS = 16;
/** A chunk costs some 400 bytes of memory, however short it is. */
const WRITE_CHUNKS = 128;

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export function requireRoom(disk: Disk, bytes: number): void {
  if (disk.room() < bytes) throw new Error('what room is left is kept for messages');
}

/** Bytes on their way in. They have no hash yet, and so may still be changed. */
export class Incoming {
  bytes = 0;
  private gathered: Uint8Array[] = [];
  private gatheredBytes = 0;

  /** `arrivals` is how many are on their way, with this one. */
  constructor(
    private readonly disk: Disk,
    readonly path: string,
    private readonly arrivals: number,
  ) {}

  async fill(chunks: Chunks): Promise<void> {
    for await (const chunk of chunks) await this.append(chunk);
    await this.flush();
  }

  async append(chunk: Uint8Array): Promise<void> {
    this.gathered.push(chunk);
    this.gatheredBytes += chunk.length;
    const enough = this.arrivals <= FEW_ARRIVALS ? WRITE_BYTES.large : WRITE_BYTES.small;
    if (this.gatheredBytes >= enough || this.gathered.length >= WRITE_CHUNKS) await this.flush();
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
