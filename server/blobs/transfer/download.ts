import { type Blob, hashOfList, isPiece, listLength, needsList } from '../pieces.ts';
import { PIECE_BYTES, pieceCount, pieceLength } from '../pieces.ts';

/** Stands for the piece list among the indexes of pieces. */
export const LIST = -1;

export interface Range {
  readonly offset: number;
  readonly length: number;
}

/** A piece or a piece list that is coming slice by slice. What has come outlasts a cut. */
export class Part {
  /** What is still to be asked for. Offsets are within the blob, or within the list. */
  readonly unasked: Range[];
  private readonly slices: { offset: number; bytes: Buffer }[] = [];
  private lacking: number;

  constructor(
    readonly download: Download,
    readonly index: number,
  ) {
    const { bytes } = download.blob;
    this.lacking = index === LIST ? listLength(bytes) : pieceLength(bytes, index);
    this.unasked = [{ offset: Math.max(0, index) * PIECE_BYTES, length: this.lacking }];
  }

  nextRange(maxBytes: number): Range | undefined {
    const range = this.unasked.pop();
    if (!range || range.length <= maxBytes) return range;
    this.unasked.push({ offset: range.offset + maxBytes, length: range.length - maxBytes });
    return { offset: range.offset, length: maxBytes };
  }

  /** Returns all its slices, in order, if this was the last. */
  fill(offset: number, bytes: Buffer): Buffer[] | undefined {
    this.slices.push({ offset, bytes });
    this.lacking -= bytes.length;
    if (this.index !== LIST) this.download.arrivedBytes += bytes.length;
    if (this.lacking > 0) return undefined;
    return this.slices.sort((a, b) => a.offset - b.offset).map((slice) => slice.bytes);
  }
}

/** One attempt to copy a blob. Its pieces may come from several peers at once. */
export class Download {
  list: Buffer | undefined;
  /** On the disk, or waiting for the rest of their piece. */
  arrivedBytes = 0;
  /** The parts that no link is bringing, the next one last. */
  private untaken: (number | Part)[] = [];
  private unstoredPieces: number;

  constructor(readonly blob: Blob) {
    this.unstoredPieces = pieceCount(blob.bytes);
  }

  get isWhole(): boolean {
    return this.unstoredPieces === 0;
  }

  get hasUntaken(): boolean {
    return this.untaken.length > 0;
  }

  /** Takes what is known to be on the disk already. Until then, there is nothing to fetch. */
  begin(list: Buffer | undefined, storedPieces: readonly number[]): void {
    this.list = list;
    if (!list && needsList(this.blob.bytes)) {
      this.untaken = [LIST];
      return;
    }
    const stored = new Set(storedPieces);
    const all = Array.from({ length: pieceCount(this.blob.bytes) }, (_, index) => index);
    this.untaken = all.filter((index) => !stored.has(index)).reverse();
    for (const index of stored) this.arrivedBytes += pieceLength(this.blob.bytes, index);
    this.unstoredPieces -= stored.size;
  }

  take(): Part | undefined {
    const next = this.untaken.pop();
    return typeof next === 'number' ? new Part(this, next) : next;
  }

  giveBack(part: Part): void {
    this.untaken.push(part);
  }

  /** For a part that has all come, and failed its check. */
  startAgain({ index }: Part): void {
    if (index !== LIST) this.arrivedBytes -= pieceLength(this.blob.bytes, index);
    this.untaken.push(index);
  }

  isGenuine({ index }: Part, slices: readonly Buffer[]): boolean {
    if (index === LIST) return hashOfList(Buffer.concat(slices)) === this.blob.hash;
    return isPiece(this.blob, this.list, index, slices);
  }

  stored(): void {
    this.unstoredPieces--;
  }
}
