import type { Frame } from '../../replica/ports.ts';
import { readFrame, writeFrame } from '../framing.ts';
import { type Sender, SENDER_BYTES } from './seal.ts';

/** On the wire, a kind is its index here. */
const KINDS = ['beacon', 'open', 'frame', 'close'] as const;
const HEADER_BYTES = 3;
const SESSION_BYTES = 6;
const RECIPIENT_BYTES = SENDER_BYTES + SESSION_BYTES;

export type PacketKind = (typeof KINDS)[number];

/** One life of the link to one peer. What was sent in one session is never heard in another. */
export interface Pairing {
  readonly peer: Sender;
  readonly session: number;
}

export interface Packet {
  kind: PacketKind;
  /** The session in which the packet is addressed to its reader, if it is. */
  session: number | undefined;
  frame: Frame;
}

/** `kind (1) | number of recipients (2) | each: peer (16), session (6) | frame`. */
export function encodePacket(kind: PacketKind, to: readonly Pairing[], frame: Frame): Buffer {
  const bytes = Buffer.allocUnsafe(
    HEADER_BYTES + to.length * RECIPIENT_BYTES + Buffer.byteLength(frame),
  );
  let offset = bytes.writeUInt16BE(to.length, bytes.writeUInt8(KINDS.indexOf(kind)));
  for (const { peer, session } of to) {
    offset += bytes.write(peer, offset, 'hex');
    offset = bytes.writeUIntBE(session, offset, SESSION_BYTES);
  }
  writeFrame(frame, bytes, offset);
  return bytes;
}

/** Returns nothing for a packet that is cut short, or of a kind that a later version added. */
export function decodePacket(bytes: Buffer, reader: Sender): Packet | undefined {
  if (bytes.length < HEADER_BYTES) return undefined;
  const kind = KINDS[bytes.readUInt8()];
  const frameStart = HEADER_BYTES + bytes.readUInt16BE(1) * RECIPIENT_BYTES;
  if (kind === undefined || frameStart > bytes.length) return undefined;

  for (let offset = HEADER_BYTES; offset < frameStart; offset += RECIPIENT_BYTES) {
    if (bytes.toString('hex', offset, offset + SENDER_BYTES) !== reader) continue;
    const session = bytes.readUIntBE(offset + SENDER_BYTES, SESSION_BYTES);
    return { kind, session, frame: readFrame(bytes.subarray(frameStart)) };
  }
  return { kind, session: undefined, frame: '' };
}
