import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Opened, Sender } from './seal.ts';

const FIRST = 1;
const LAST = 2;
const FLAG_BYTES = 1;
/** The largest frame, and room for the recipients of a broadcast. */
const PACKET_BYTES = LIMITS.peerFrameBytes + 1024 * 1024;

/** Cuts a packet into pieces of at most `maxBytes`: each a byte of flags, then a slice. */
export function* cut(packet: Buffer, maxBytes: number): Generator<[Buffer, Buffer]> {
  const sliceBytes = Math.max(1, maxBytes - FLAG_BYTES);
  for (let start = 0; start < packet.length; start += sliceBytes) {
    const end = start + sliceBytes;
    const flags = (start === 0 ? FIRST : 0) | (end >= packet.length ? LAST : 0);
    yield [Buffer.from([flags]), packet.subarray(start, end)];
  }
}

interface Unfinished {
  slices: Buffer[];
  bytes: number;
  nextCount: number;
}

/**
 * Puts packets together again. A sender publishes the pieces of one packet with nothing between
 * them, so a skipped count means that a piece was lost, and the packet with it.
 */
export class Joiner {
  private readonly unfinished = new Map<Sender, Unfinished>();

  /** Returns the packet that this piece completes, if any. */
  join({ sender, count, plaintext }: Opened): Buffer | undefined {
    const flags = plaintext[0] ?? 0;
    const slice = plaintext.subarray(FLAG_BYTES);
    const packet: Unfinished | undefined =
      flags & FIRST ? { slices: [], bytes: 0, nextCount: count } : this.unfinished.get(sender);
    this.forget(sender);
    if (packet?.nextCount !== count || packet.bytes + slice.length > PACKET_BYTES) return undefined;

    packet.slices.push(slice);
    packet.bytes += slice.length;
    packet.nextCount++;
    if (flags & LAST) return flags & FIRST ? slice : Buffer.concat(packet.slices);
    this.unfinished.set(sender, packet);
    return undefined;
  }

  forget(sender: Sender): void {
    this.unfinished.delete(sender);
  }
}
