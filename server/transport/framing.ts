import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Frame } from '../replica/ports.ts';

const LENGTH_BYTES = 4;

export function writeFrame(frame: Frame, into: Buffer, offset: number): void {
  if (typeof frame === 'string') into.write(frame, offset);
  else into.set(frame, offset);
}

export function readFrame(bytes: Buffer): Frame {
  return bytes[0] === 0 ? bytes : bytes.toString();
}

/** A frame on a byte stream: its length as a big-endian uint32, then its UTF-8 or its bytes. */
export function encodeFrame(frame: Frame): Buffer {
  const length = Buffer.byteLength(frame);
  const bytes = Buffer.allocUnsafe(LENGTH_BYTES + length);
  bytes.writeUInt32BE(length);
  writeFrame(frame, bytes, LENGTH_BYTES);
  return bytes;
}

/** Finds the frames in a byte stream, wherever it was cut. No byte is copied more than twice. */
export class FrameDecoder {
  private chunks: Buffer[] = [];
  private bufferedBytes = 0;
  private neededBytes = LENGTH_BYTES;

  /** Returns the frames that `chunk` completes. Throws as soon as one claims to be too long. */
  push(chunk: Buffer): Frame[] {
    this.chunks.push(chunk);
    this.bufferedBytes += chunk.length;
    if (this.bufferedBytes < this.neededBytes) return [];

    const bytes = this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks);
    const frames: Frame[] = [];
    let start = 0;
    for (;;) {
      this.neededBytes = LENGTH_BYTES + claimedLength(bytes, start);
      const end = start + this.neededBytes;
      if (end > bytes.length) break;
      frames.push(readFrame(bytes.subarray(start + LENGTH_BYTES, end)));
      start = end;
    }
    this.bufferedBytes = bytes.length - start;
    this.chunks = this.bufferedBytes === 0 ? [] : [bytes.subarray(start)];
    return frames;
  }
}

/** Zero while the length itself is incomplete. */
function claimedLength(bytes: Buffer, start: number): number {
  if (bytes.length - start < LENGTH_BYTES) return 0;
  const length = bytes.readUInt32BE(start);
  if (length > LIMITS.peerFrameBytes) {
    throw new Error(`a frame of ${length} bytes is over the limit of ${LIMITS.peerFrameBytes}`);
  }
  return length;
}
