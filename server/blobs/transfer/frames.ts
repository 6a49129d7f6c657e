import { z } from 'zod';
import { vectorEntriesSchema } from '../../../shared/protocol/event.ts';
import { type Hash, hashSchema, PIECE_BYTES } from '../pieces.ts';

const count = z.int().nonnegative();
const hashes = z.array(hashSchema);

const frameSchema = z.discriminatedUnion('type', [
  /** Which of these do you have? With a time, also get it for me, or hurry, for that long. */
  z.object({
    type: z.literal('ask'),
    number: count,
    blobs: z.array(
      z.object({
        hash: hashSchema,
        wantedMs: count.optional(),
        urgentMs: count.optional(),
        /** A person has asked, so it may cross metered links, but for those to `notFrom`. */
        askedMs: count.optional(),
        notFrom: z.array(z.string()).optional(),
      }),
    ),
  }),
  /** The answer to the `ask` of that `number`, or without one, news of blobs that have come. */
  z.object({ type: z.literal('have'), number: count.optional(), hashes }),
  z.object({
    type: z.literal('get'),
    number: count,
    hash: hashSchema,
    part: z.enum(['list', 'bytes']),
    offset: count,
    length: count.max(PIECE_BYTES),
  }),
  /** The two answers to a `get`. Only a `slice` has a payload. */
  z.object({ type: z.literal('slice'), number: count }),
  z.object({ type: z.literal('lack'), number: count }),
  /** What you sent of this failed its check, so check your copy. */
  z.object({ type: z.literal('doubt'), hash: hashSchema }),
  /** I mean to drop these. If you have my `heads`, which of them will you keep? */
  z.object({ type: z.literal('entrust'), number: count, hashes, heads: vectorEntriesSchema }),
  z.object({ type: z.literal('kept'), number: count, hashes }),
]);

export type BlobFrame = z.infer<typeof frameSchema>;
export type FrameOf<Type extends BlobFrame['type']> = Extract<BlobFrame, { type: Type }>;

/** To `give` a blob to a peer or say that we have it, to `take` it, or to `trust` the peer to keep it. */
export type Dealing = 'give' | 'take' | 'trust';

/** What each frame means to its sender and its receiver. Answers to a `get` name no hash. */
const DEALINGS = {
  ask: { sent: 'take', received: 'give' },
  have: { sent: 'give', received: 'take' },
  get: { sent: 'take', received: 'give' },
  doubt: { sent: 'take', received: 'give' },
  entrust: { sent: 'trust', received: 'give' },
  kept: { sent: 'give', received: 'trust' },
} as const;

/** The frame without the hashes that are not allowed, or nothing if it is about only such a one. */
export function screen(
  frame: BlobFrame,
  way: 'sent' | 'received',
  allows: (hash: Hash, dealing: Dealing) => boolean,
): BlobFrame | undefined {
  if (frame.type === 'slice' || frame.type === 'lack') return frame;
  const isAllowed = (hash: Hash): boolean => allows(hash, DEALINGS[frame.type][way]);
  if ('hash' in frame) return isAllowed(frame.hash) ? frame : undefined;
  if ('blobs' in frame)
    return { ...frame, blobs: frame.blobs.filter(({ hash }) => isAllowed(hash)) };
  return { ...frame, hashes: frame.hashes.filter(isAllowed) };
}

const HEADER_START = 4;

/** A zero byte, the length of the JSON in three bytes, the JSON, and room for a payload. */
export function encodeFrame(frame: BlobFrame, payloadBytes = 0): Buffer {
  const json = JSON.stringify(frame);
  const jsonBytes = Buffer.byteLength(json);
  const bytes = Buffer.allocUnsafe(HEADER_START + jsonBytes + payloadBytes);
  bytes.write(json, bytes.writeUInt32BE(jsonBytes));
  return bytes;
}

/** Far more than any honest frame needs, at a lookup for each hash in it. */
export const SITE_HEADER_BYTES = 64 * 1024;

/** Nothing, for a frame that this version cannot read. It is skipped, as if it had been lost. */
export function decodeFrame(
  given: Uint8Array,
  mostHeaderBytes = Infinity,
): { frame: BlobFrame; payload: Buffer } | undefined {
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.length);
  try {
    const end = HEADER_START + bytes.readUInt32BE();
    if (end > mostHeaderBytes) return undefined;
    const frame = frameSchema.parse(JSON.parse(bytes.toString('utf8', HEADER_START, end)));
    return { frame, payload: bytes.subarray(end) };
  } catch {
    return undefined;
  }
}
