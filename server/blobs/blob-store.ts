import { KeyedQueue } from '../../shared/keyed-queue.ts';
import type { Disk } from './disk.ts';
import { Incoming, requireRoom } from './incoming.ts';
import { type Blob, type Hash, hashOfList, hashSchema, isPiece, Lister } from './pieces.ts';
import {
  DIGEST_BYTES,
  digestOf,
  listLength,
  needsList,
  PIECE_BYTES,
  pieceLength,
} from './pieces.ts';

const INCOMING = 'incoming';
const [WHOLE, LIST, PARTIAL, THUMBNAIL] = ['', '.pieces', '.partial', '.thumbnail'] as const;

/** They say nothing about a file. Its only copy, once set aside, would never be served again. */
const PASSING_ERRORS = new Set<unknown>(['EMFILE', 'ENFILE', 'ENOMEM', 'EAGAIN', 'ETIMEDOUT']);

/** Blobs are spread over these by the start of their hash, so that no folder grows huge. */
export const SHELVES = Array.from({ length: 256 }, (_, at) => at.toString(16).padStart(2, '0'));

const pathOf = (hash: Hash, suffix: string): string => `${hash.slice(0, 2)}/${hash}${suffix}`;

/** What a copy that was cut short has left. */
export interface Remains {
  readonly list: Buffer | undefined;
  readonly pieces: readonly number[];
}

export class DamagedBlob extends Error {
  override readonly name = 'DamagedBlob';
}

/**
 * Bytes on a disk, by hash. A blob takes its hash as its name only when it is whole and synced.
 * The changes to one blob are made in the order of calling.
 */
export class BlobStore {
  private readonly changes = new KeyedQueue();
  private readonly arriving = new Set<string>();
  private arrivals = 0;

  /** `run` tells this process's unfinished files from those that a crash has left. */
  constructor(
    readonly disk: Disk,
    private readonly run: string,
  ) {}

  has({ hash, bytes }: Blob): boolean {
    return this.sizeOf(hash) === bytes;
  }

  sizeOf(hash: Hash): number | undefined {
    return this.disk.size(pathOf(hash, WHOLE));
  }

  hasRemains(hash: Hash): boolean {
    return [PARTIAL, WHOLE].some((suffix) => this.disk.size(pathOf(hash, suffix)) !== undefined);
  }

  hasRoomFor({ hash, bytes }: Blob): boolean {
    return this.disk.room() >= bytes - (this.disk.size(pathOf(hash, PARTIAL)) ?? 0);
  }

  /** Unchecked, for a decoder. */
  open({ hash, bytes }: Blob): Pick<Incoming, 'bytes' | 'read' | 'locate'> {
    const [{ disk }, path] = [this, pathOf(hash, WHOLE)];
    return {
      bytes,
      read: (at, into) => disk.read(path, at, into),
      locate: () => disk.locate(path),
    };
  }

  /** Every hash that has anything on this shelf. */
  async hashesOn(shelf: string): Promise<Hash[]> {
    const stems = (await this.disk.list(shelf)).map((name) => name.replace(/\..*/, ''));
    return [...new Set(stems)].filter((stem) => hashSchema.safeParse(stem).success);
  }

  /** Lends an empty file, which is gone afterwards unless `work` has had it admitted. */
  async receive<T>(work: (incoming: Incoming) => Promise<T>): Promise<T> {
    const path = `${INCOMING}/${this.run}-${++this.arrivals}`;
    this.arriving.add(path);
    try {
      return await work(new Incoming(this.disk, path, this.arriving.size));
    } finally {
      this.arriving.delete(path);
      await this.disk.remove(path);
    }
  }

  async removeAbandoned(): Promise<void> {
    for (const name of await this.disk.list(INCOMING)) {
      if (!this.arriving.has(`${INCOMING}/${name}`)) await this.disk.remove(`${INCOMING}/${name}`);
    }
  }

  /** Reads a whole file to find its piece list. */
  async listOf(path: string): Promise<Buffer> {
    const lister = new Lister();
    const buffer = Buffer.allocUnsafe(Math.min(PIECE_BYTES, (this.disk.size(path) ?? 0) + 1));
    for (let isFull = true; isFull;) {
      const chunk = await this.disk.read(path, lister.bytes, buffer);
      lister.add(chunk);
      isFull = chunk.length === buffer.length;
    }
    return lister.finish();
  }

  admit(incoming: Incoming, list: Buffer): Promise<void> {
    const hash = hashOfList(list);
    return this.changes.run(hash, async () => {
      if (needsList(incoming.bytes)) await this.put(pathOf(hash, LIST), list);
      await this.disk.rename(incoming.path, pathOf(hash, WHOLE));
      await this.disk.remove(pathOf(hash, PARTIAL));
    });
  }

  /** Unchecked, for a peer, which checks. */
  async slice(hash: Hash, part: 'list' | 'bytes', offset: number, into: Buffer): Promise<void> {
    const path = pathOf(hash, part === 'list' ? LIST : WHOLE);
    const { length } = await this.disk.read(path, offset, into);
    if (length < into.length) throw new DamagedBlob(`${path} is cut short`);
  }

  /**
   * The bytes from `start` up to `end`. Throws sooner than give one that fails its check. With
   * `reused`, which must hold a piece, each is overwritten by the next.
   */
  async *read(blob: Blob, start = 0, end = blob.bytes, reused?: Buffer): AsyncGenerator<Buffer> {
    const list = needsList(blob.bytes)
      ? ((await this.storedList(blob)) ?? (await this.provenList(blob)))
      : undefined;
    for (let index = Math.floor(start / PIECE_BYTES); index * PIECE_BYTES < end; index++) {
      const offset = index * PIECE_BYTES;
      const length = pieceLength(blob.bytes, index);
      const into = reused?.subarray(0, length) ?? Buffer.allocUnsafe(length);
      const piece = await this.disk.read(pathOf(blob.hash, WHOLE), offset, into);
      if (!isPiece(blob, list, index, [piece])) throw new DamagedBlob('a piece fails its check');
      yield piece.subarray(Math.max(0, start - offset), end - offset);
    }
  }

  /** Reads the whole blob. If it is damaged it becomes remains, so its good pieces are not lost. */
  check(blob: Blob): Promise<'sound' | 'damaged' | 'absent'> {
    const path = pathOf(blob.hash, WHOLE);
    return this.changes.run(blob.hash, async () => {
      if (this.disk.size(path) === undefined) return 'absent';
      const list = await this.provenList(blob).catch((error: NodeJS.ErrnoException) => {
        if (PASSING_ERRORS.has(error.code)) throw error;
      });
      if (!list) await this.disk.rename(path, pathOf(blob.hash, PARTIAL));
      else if (needsList(blob.bytes) && !(await this.storedList(blob))) {
        await this.put(pathOf(blob.hash, LIST), list);
      }
      return list ? 'sound' : 'damaged';
    });
  }

  /** Nothing of a copy is synced until it is whole, so every piece that it left is checked again. */
  remains(blob: Blob): Promise<Remains> {
    const [whole, partial] = [pathOf(blob.hash, WHOLE), pathOf(blob.hash, PARTIAL)];
    return this.changes.run(blob.hash, async () => {
      if (this.disk.size(whole) !== undefined && !this.has(blob)) {
        await this.disk.rename(whole, partial);
      }
      const list = await this.storedList(blob);
      const size = this.disk.size(partial) ?? 0;
      if (!list || size > blob.bytes) {
        await this.disk.remove(partial);
        return { list, pieces: [] };
      }
      const pieces: number[] = [];
      const buffer = Buffer.allocUnsafe(PIECE_BYTES);
      for (let index = 0; index * PIECE_BYTES < size; index++) {
        const piece = await this.disk.read(partial, index * PIECE_BYTES, buffer);
        if (isPiece(blob, list, index, [piece])) pieces.push(index);
      }
      return { list, pieces };
    });
  }

  writeList({ hash }: Blob, list: Buffer): Promise<void> {
    return this.changes.run(hash, () => this.put(pathOf(hash, LIST), list));
  }

  /** Pieces are written side by side. Any other change waits for them all. */
  async writePiece(blob: Blob, index: number, slices: readonly Uint8Array[]): Promise<void> {
    const path = pathOf(blob.hash, PARTIAL);
    requireRoom(this.disk, blob.bytes - (this.disk.size(path) ?? 0));
    const writing = this.disk.write(path, index * PIECE_BYTES, slices);
    await Promise.all([writing, this.changes.run(blob.hash, () => writing)]);
  }

  /** The caller owes that every piece has been written. */
  complete(blob: Blob): Promise<void> {
    const [whole, partial] = [pathOf(blob.hash, WHOLE), pathOf(blob.hash, PARTIAL)];
    // If the same bytes have been admitted meanwhile, the pieces written before that are gone.
    return this.changes.run(blob.hash, () =>
      this.has(blob) ? this.disk.remove(partial) : this.disk.rename(partial, whole),
    );
  }

  /** It is stored with its digest after it. One that fails that check is as good as absent. */
  async thumbnail(hash: Hash): Promise<Buffer | undefined> {
    const size = this.disk.size(pathOf(hash, THUMBNAIL));
    if (!size) return undefined;
    const stored = await this.disk.read(pathOf(hash, THUMBNAIL), 0, Buffer.allocUnsafe(size));
    const thumbnail = stored.subarray(0, -DIGEST_BYTES);
    return digestOf([thumbnail]).equals(stored.subarray(-DIGEST_BYTES)) ? thumbnail : undefined;
  }

  /** Does nothing if the blob has gone meanwhile: a thumbnail never outlives it. */
  keepThumbnail(blob: Blob, thumbnail: Uint8Array): Promise<void> {
    return this.changes.run(blob.hash, async () => {
      const stored = Buffer.concat([thumbnail, digestOf([thumbnail])]);
      if (this.has(blob)) await this.put(pathOf(blob.hash, THUMBNAIL), stored);
    });
  }

  /** Removes all that there is of a blob, if `isUnwanted` still holds when its turn comes. */
  remove(hash: Hash, isUnwanted: () => boolean): Promise<void> {
    return this.changes.run(hash, async () => {
      if (!isUnwanted()) return;
      const paths = [WHOLE, THUMBNAIL, PARTIAL, LIST].map((suffix) => pathOf(hash, suffix));
      const present = paths.filter((path) => this.disk.size(path) !== undefined);
      await Promise.all(present.map((path) => this.disk.remove(path)));
    });
  }

  private async storedList({ hash, bytes }: Blob): Promise<Buffer | undefined> {
    const path = pathOf(hash, LIST);
    if (!needsList(bytes) || this.disk.size(path) !== listLength(bytes)) return undefined;
    const list = await this.disk.read(path, 0, Buffer.allocUnsafe(listLength(bytes)));
    return hashOfList(list) === hash ? list : undefined;
  }

  private async provenList({ hash }: Blob): Promise<Buffer> {
    const list = await this.listOf(pathOf(hash, WHOLE));
    if (hashOfList(list) === hash) return list;
    throw new DamagedBlob('its bytes do not match its hash');
  }

  private put(path: string, bytes: Uint8Array): Promise<void> {
    return this.receive(async (incoming) => {
      await incoming.append(bytes);
      await incoming.flush();
      await this.disk.rename(incoming.path, path);
    });
  }
}
