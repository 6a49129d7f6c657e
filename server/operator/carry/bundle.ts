// The format of a bundle: a header, then records, of which the first is a report and the last an end.
//
//   header   "causeway bundle 1\n", a random salt (16), a tag (8), the SHA-256 of all that (first 4)
//   record   its length (4, big-endian), then AES-256-GCM of a kind (1) and raw deflate of a payload
//
// HKDF-SHA256 of the carry secret and the salt gives the tag and then the key. So the tag tells a
// reader which of its secrets to use, and tells nobody else anything. A record's nonce is its number,
// so none can be dropped, repeated or moved unseen, and a bundle with no end is known to be cut short.
//
//   report   JSON: who wrote it, what they have and lack, and the vector that its events follow
//   events   JSON: a page in causal order, in the form of a metered link (packed-events.ts)
//   review   JSON: for a site whose lists have grown, a page of what it was not given before
//   file     JSON: the hash and size of a file, whose pieces follow
//   piece    bytes
//   end      JSON: the vector that its events lead to
//
// A record stands alone, so neither a writer nor a reader holds more than one.
import { createCipheriv, createDecipheriv, createHash, hkdfSync } from 'node:crypto';
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import { z } from 'zod';
import {
  type LogEvent,
  logEventSchema,
  vectorEntriesSchema,
} from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { hashSchema } from '../../blobs/pieces.ts';
import { listsSchema } from '../../replication/border/lists.ts';
import { packedEventsSchema, packEvents, unpackEvents } from '../../replication/packed-events.ts';

const FAMILY = Buffer.from('causeway bundle ');
const MAGIC = Buffer.concat([FAMILY, Buffer.from('1\n')]);
export const SALT_BYTES = 16;
const [TAG_BYTES, CHECK_BYTES, KEY_BYTES] = [8, 4, 32];
const HEADER_BYTES = MAGIC.length + SALT_BYTES + TAG_BYTES + CHECK_BYTES;
const [LENGTH_BYTES, NONCE_BYTES, MAC_BYTES] = [4, 12, 16];
const MAX_RECORD_BYTES = LIMITS.peerFrameBytes;

export const reportSchema = z.object({
  carrier: z.string().regex(/^[0-9a-f]{8}$/),
  /** Counts the carrier's visits. One visit may leave several bundles. */
  serial: z.int(),
  visit: z.string(),
  replica: z.object({ id: z.string().max(64), name: z.string().max(1000) }),
  atMs: z.int(),
  vector: vectorEntriesSchema,
  /** How the hashes of the files that it lacks begin. */
  lacks: z.array(z.string()),
  base: vectorEntriesSchema,
  /** Under a site's key: the lists that cut its events, and whether the site wrote it. */
  lists: listsSchema.optional(),
  isSite: z.boolean().optional(),
});
export type Report = z.infer<typeof reportSchema>;

const reviewSchema = z.object({
  had: listsSchema,
  from: z.string(),
  next: z.string().optional(),
  events: z.array(logEventSchema),
});

const json = <T>(schema: z.ZodType<T>): Codec<T> => ({
  encode: (value) => Buffer.from(JSON.stringify(value)),
  decode: (bytes) => schema.parse(JSON.parse(bytes.toString())),
});
const packed = json(packedEventsSchema.refine(({ rows }) => rows.length <= LIMITS.pageEvents));

interface Codec<T> {
  encode(value: T): Buffer;
  decode(bytes: Buffer): T;
}

interface Payloads {
  report: Report;
  events: LogEvent[];
  file: { hash: string; bytes: number };
  piece: Buffer;
  end: Report['vector'];
  review: z.infer<typeof reviewSchema>;
}
type Kind = keyof Payloads;

/** In the order of their kinds' numbers. */
const CODECS: { [K in Kind]: Codec<Payloads[K]> } = {
  report: json(reportSchema),
  events: {
    encode: (events) => packed.encode(packEvents(events)),
    decode: (bytes) => z.array(logEventSchema).parse(unpackEvents(packed.decode(bytes))),
  },
  file: json(z.object({ hash: hashSchema, bytes: z.int() })),
  piece: { encode: (bytes) => bytes, decode: (bytes) => bytes },
  end: json(vectorEntriesSchema),
  review: json(reviewSchema),
};
const KINDS = Object.keys(CODECS) as Kind[];

/** Genuine, and not yet inflated. `endsAt` is how much of the bundle has been read. */
export type BundleRecord = { [K in Kind]: { kind: K; endsAt: number; open(): Payloads[K] } }[Kind];

/** Gives fewer bytes than were asked for only at the end. */
export type ReadAt = (position: number, length: number) => Promise<Buffer>;

/** Its message ends the sentence "Skipped NAME: …". */
export class BadBundle extends Error {}
export class NoBundle extends BadBundle {}

const cutShort = (): Error => new BadBundle('it was cut short');
const changed = (): Error => new BadBundle('it has been changed or damaged');

function derive(secret: Buffer, salt: Buffer): { tag: Buffer; key: Buffer } {
  const bytes = Buffer.from(hkdfSync('sha256', secret, salt, 'bundle', TAG_BYTES + KEY_BYTES));
  return { tag: bytes.subarray(0, TAG_BYTES), key: bytes.subarray(TAG_BYTES) };
}

const checkOf = (bytes: Buffer): Buffer =>
  createHash('sha256').update(bytes).digest().subarray(0, CHECK_BYTES);

function nonceOf(number: number): Buffer {
  const nonce = Buffer.alloc(NONCE_BYTES);
  nonce.writeUInt32BE(number, NONCE_BYTES - 4);
  return nonce;
}

/** Gives the bytes of one bundle. The caller owes a salt that has never been used. */
export class BundleWriter {
  readonly header: Buffer;
  bytes = HEADER_BYTES;
  private readonly key: Buffer;
  private records = 0;

  constructor(secret: Buffer, salt: Buffer) {
    const { tag, key } = derive(secret, salt);
    const start = Buffer.concat([MAGIC, salt, tag]);
    this.header = Buffer.concat([start, checkOf(start)]);
    this.key = key;
  }

  seal<K extends Kind>(kind: K, payload: Payloads[K]): Buffer {
    // Most files are compressed already, so little time is spent on them.
    const level = kind === 'piece' ? constants.Z_BEST_SPEED : constants.Z_DEFAULT_COMPRESSION;
    const deflated = deflateRawSync(CODECS[kind].encode(payload), { level });
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(1 + deflated.length + MAC_BYTES);
    this.bytes += LENGTH_BYTES + length.readUInt32BE();
    const cipher = createCipheriv('aes-256-gcm', this.key, nonceOf(this.records++));
    const sealed = [cipher.update(Buffer.of(KINDS.indexOf(kind))), cipher.update(deflated)];
    return Buffer.concat([length, ...sealed, cipher.final(), cipher.getAuthTag()]);
  }
}

/** Finds whose secret opens a bundle. `records` may be called again, and throws `BadBundle`. */
export async function openBundle<Holder extends { readonly secret: Buffer }>(
  read: ReadAt,
  holders: readonly Holder[],
): Promise<{ holder: Holder; salt: string; records: () => AsyncGenerator<BundleRecord, void> }> {
  const header = await read(0, HEADER_BYTES);
  if (!header.subarray(0, FAMILY.length).equals(FAMILY)) {
    throw new NoBundle((header.length < HEADER_BYTES ? cutShort() : changed()).message);
  }
  if (header.length < HEADER_BYTES) throw cutShort();
  const start = header.subarray(0, -CHECK_BYTES);
  if (!checkOf(start).equals(header.subarray(-CHECK_BYTES))) throw changed();
  if (!start.subarray(0, MAGIC.length).equals(MAGIC)) {
    throw new BadBundle('it was written by a later version of Causeway');
  }
  const salt = start.subarray(MAGIC.length, -TAG_BYTES);
  for (const holder of holders) {
    const { tag, key } = derive(holder.secret, salt);
    if (!tag.equals(start.subarray(-TAG_BYTES))) continue;
    return { holder, salt: salt.toString('hex'), records: () => recordsOf(read, key) };
  }
  throw new BadBundle('it is from another workspace, or for another site');
}

async function* recordsOf(read: ReadAt, key: Buffer): AsyncGenerator<BundleRecord, void> {
  let position = HEADER_BYTES;
  async function take(length: number): Promise<Buffer> {
    const bytes = await read(position, length);
    if (bytes.length < length) throw cutShort();
    position += length;
    return bytes;
  }

  for (let number = 0, kind: Kind | undefined; kind !== 'end'; number++) {
    const length = (await take(LENGTH_BYTES)).readUInt32BE();
    if (length <= MAC_BYTES || length > MAX_RECORD_BYTES) throw changed();
    const sealed = await take(length);
    const plain = orChanged(() => {
      const cipher = createDecipheriv('aes-256-gcm', key, nonceOf(number));
      const opened = cipher.update(sealed.subarray(0, -MAC_BYTES));
      cipher.setAuthTag(sealed.subarray(-MAC_BYTES)).final();
      return opened;
    });
    kind = KINDS[plain.readUInt8()];
    if (!kind || (kind === 'report') !== (number === 0)) throw changed();
    if (kind === 'end' && (await read(position, 1)).length > 0) throw changed();
    const codec = CODECS[kind];
    const inflate = (): Buffer =>
      inflateRawSync(plain.subarray(1), { maxOutputLength: MAX_RECORD_BYTES });
    const open = (): Payloads[Kind] => orChanged(() => codec.decode(inflate()));
    yield { kind, endsAt: position, open } as BundleRecord;
  }
}

function orChanged<T>(attempt: () => T): T {
  try {
    return attempt();
  } catch {
    throw changed();
  }
}
