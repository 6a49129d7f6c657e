import { createHash } from 'node:crypto';
import { z } from 'zod';

// Bytes are cut into pieces. Their piece list is the SHA-256 of each piece in turn, and their hash
// is the SHA-256 of that list. So the hash proves the list, and the list proves any one piece.

/** Part of the format: another size would give other hashes. */
export const PIECE_BYTES = 256 * 1024;
export const DIGEST_BYTES = 32;

export const hashSchema = z.string().regex(/^[0-9a-f]{64}$/);
export type Hash = string;

/** Some bytes, as the log names them. */
export interface Blob {
  readonly hash: Hash;
  readonly bytes: number;
}

/** One that the log uses. A `recent` thumbnail crosses a metered link unasked. */
export interface UsedBlob extends Blob {
  readonly thumbnail?: 'recent' | 'old';
}

/** No bytes at all are one empty piece. */
export function pieceCount(bytes: number): number {
  return Math.max(1, Math.ceil(bytes / PIECE_BYTES));
}

export function pieceLength(bytes: number, index: number): number {
  return Math.min(PIECE_BYTES, bytes - index * PIECE_BYTES);
}

export function listLength(bytes: number): number {
  return pieceCount(bytes) * DIGEST_BYTES;
}

/** The list of a single piece is that piece's digest, so it is neither stored nor sent. */
export function needsList(bytes: number): boolean {
  return bytes > PIECE_BYTES;
}

export function digestOf(slices: readonly Uint8Array[]): Buffer {
  return slices.reduce((digest, slice) => digest.update(slice), createHash('sha256')).digest();
}

export function hashOfList(list: Uint8Array): Hash {
  return digestOf([list]).toString('hex');
}

/** The caller owes that `list` is the blob's, if it needs one. */
export function isPiece(
  blob: Blob,
  list: Uint8Array | undefined,
  index: number,
  slices: readonly Uint8Array[],
): boolean {
  const digest = digestOf(slices);
  if (!list) return hashOfList(digest) === blob.hash;
  return digest.equals(list.subarray(index * DIGEST_BYTES, (index + 1) * DIGEST_BYTES));
}

/** Finds the piece list of bytes that come in chunks of any size. */
export class Lister {
  bytes = 0;
  private readonly digests: Buffer[] = [];
  private piece = createHash('sha256');

  add(chunk: Uint8Array): void {
    for (let rest = chunk; rest.length > 0;) {
      const slice = rest.subarray(0, PIECE_BYTES - (this.bytes % PIECE_BYTES));
      this.piece.update(slice);
      this.bytes += slice.length;
      rest = rest.subarray(slice.length);
      if (this.bytes % PIECE_BYTES === 0) this.endPiece();
    }
  }

  finish(): Buffer {
    if (this.digests.length < pieceCount(this.bytes)) this.endPiece();
    return Buffer.concat(this.digests);
  }

  private endPiece(): void {
    this.digests.push(this.piece.digest());
    this.piece = createHash('sha256');
  }
}
