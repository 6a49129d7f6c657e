import { closeSync, existsSync, fstatSync, openSync, readSync } from 'node:fs';

// The layouts are those of https://sqlite.org/fileformat.html.

const USUAL_PAGE_BYTES = 4096;
const PAGE_SIZE_OFFSET = 16;
const WAL_HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;

function read(file: number, offset: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  readSync(file, bytes, 0, length, offset);
  return bytes;
}

/** A database's pages as of its last commit, read without SQLite. Nobody may have it open. */
export class PageFile {
  readonly pageBytes: number;
  readonly pageCount: number;
  private readonly file: number;
  private readonly wal: number | undefined;
  /** Where in the write-ahead log a page's latest content is. */
  private readonly inWal = new Map<number, number>();

  constructor(path: string) {
    this.file = openSync(path, 'r');
    this.wal = existsSync(`${path}-wal`) ? openSync(`${path}-wal`, 'r') : undefined;
    const stated = read(this.file, PAGE_SIZE_OFFSET, 2).readUInt16BE();
    const isPowerOfTwo = stated >= 512 && (stated & (stated - 1)) === 0;
    this.pageBytes = isPowerOfTwo ? stated : USUAL_PAGE_BYTES;
    const inFile = Math.ceil(fstatSync(this.file).size / this.pageBytes);
    this.pageCount = Math.max(inFile, this.wal === undefined ? 0 : this.replay(this.wal));
  }

  /** Pages count from 1. One past the end is all zeros. */
  page(number: number): Buffer {
    const offset = this.inWal.get(number);
    if (this.wal !== undefined && offset !== undefined) {
      return read(this.wal, offset, this.pageBytes);
    }
    return read(this.file, (number - 1) * this.pageBytes, this.pageBytes);
  }

  close(): void {
    closeSync(this.file);
    if (this.wal !== undefined) closeSync(this.wal);
  }

  /** Returns how many pages the last commit says that there are. */
  private replay(wal: number): number {
    const header = read(wal, 0, WAL_HEADER_BYTES);
    const isBigEndian = header.readUInt32BE() % 2 === 1;
    const word = (bytes: Buffer, at: number): number =>
      isBigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at);
    const frameBytes = FRAME_HEADER_BYTES + this.pageBytes;
    const uncommitted = new Map<number, number>();
    let [first, second] = [header.readUInt32BE(24), header.readUInt32BE(28)];
    let pageCount = 0;

    for (let at = WAL_HEADER_BYTES; at + frameBytes <= fstatSync(wal).size; at += frameBytes) {
      const frame = read(wal, at, frameBytes);
      // The checksum runs on from frame to frame, over the first 8 bytes and then the page.
      for (let next = 0; next < frameBytes; next = Math.max(next + 8, FRAME_HEADER_BYTES)) {
        first = (first + word(frame, next) + second) >>> 0;
        second = (second + word(frame, next + 4) + first) >>> 0;
      }
      if (first !== frame.readUInt32BE(16) || second !== frame.readUInt32BE(20)) break;
      uncommitted.set(frame.readUInt32BE(0), at + FRAME_HEADER_BYTES);
      if (frame.readUInt32BE(4) === 0) continue;
      pageCount = frame.readUInt32BE(4);
      for (const [page, offset] of uncommitted) this.inWal.set(page, offset);
      uncommitted.clear();
    }
    return pageCount;
  }
}
