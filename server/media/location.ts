import { crc32 } from 'node:zlib';
import type { Draft } from './media.ts';

// A location is overwritten where it lies. No offset moves and no pixel is encoded again, so this
// works in formats that cannot be decoded here, and leaves orientation and colour as they were.
// Metadata is found by its signature, because every container wraps it differently, and phones
// append further pictures and a video, each with a location of its own.

const WINDOW_BYTES = 1024 * 1024;
/** Far more than any camera writes. They bound the work that a made-up file can cause. */
const MOST = { signatures: 100, entries: 1000, pngChunks: 100_000 };

const GPS_DIRECTORY_TAG = 0x8825;
const ENTRY_BYTES = 12;
/** The size of one value of each of TIFF's types. */
const VALUE_BYTES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8];
const LONGEST_VALUE_BYTES = 64 * 1024;

const PLACES = 'GPS|Gps|Latitude|Longitude|Location|Sublocation|City|State|Province|Country';
const PLACE = String.raw`[\w-]{1,40}:(?:${PLACES})\w{0,40}`;
/** XMP writes a property as an attribute or as an element. */
const XMP_PLACE = new RegExp(
  String.raw`(?<=\s)${PLACE}\s*=\s*(?:"[^"<]*"|'[^'<]*')|<(${PLACE})(?:\s[^<>]*)?>[^<]*</\1>`,
  'g',
);
const XMP_BYTES = 256 * 1024;
/** PNG may compress these, where nothing can be overwritten but the whole. */
const PNG_METADATA = /^(?:zTXt|iTXt|tEXt)(?:XML:com\.adobe\.xmp|Raw profile type|exif:GPS)/;
const PNG_SIGNATURE_BYTES = 8;

const SIGNATURES: readonly [string, (draft: Draft, at: number) => Promise<boolean>][] = [
  ['II*\0', clearExif],
  ['MM\0*', clearExif],
  ['<rdf:RDF', clearXmp],
  ['\xa9xyz', clearVideoPlace],
];

export async function removeLocation(draft: Draft, type: string): Promise<void> {
  const changedAt: number[] = [];
  for (const [signature, clear] of SIGNATURES) {
    for await (const at of find(draft, Buffer.from(signature, 'latin1'))) {
      if (await clear(draft, at)) changedAt.push(at);
    }
  }
  if (type === 'image/png') await mendPng(draft, changedAt);
}

function read(draft: Draft, at: number, length: number): Promise<Buffer> {
  return draft.read(at, Buffer.alloc(Math.max(0, Math.min(length, draft.bytes - at))));
}

async function* find(draft: Draft, signature: Buffer): AsyncGenerator<number> {
  const buffer = Buffer.alloc(Math.min(draft.bytes, WINDOW_BYTES + signature.length - 1));
  let finds = 0;
  for (let start = 0; start < draft.bytes; start += WINDOW_BYTES) {
    const window = await draft.read(start, buffer);
    for (let at = window.indexOf(signature); at >= 0; at = window.indexOf(signature, at + 1)) {
      if (++finds > MOST.signatures) return;
      yield start + at;
    }
  }
}

/** EXIF is a TIFF file, whose first directory points to the one that holds the location. */
async function clearExif(draft: Draft, base: number): Promise<boolean> {
  const header = await read(draft, base, 8);
  if (header.length < 8) return false;
  const isLittle = header[0] === 0x49;
  const number = (bytes: Buffer, at: number, length: number): number =>
    isLittle ? bytes.readUIntLE(at, length) : bytes.readUIntBE(at, length);
  const entriesAt = async (at: number): Promise<Buffer[]> => {
    const count = await read(draft, at, 2);
    const entries = count.length < 2 ? 0 : number(count, 0, 2);
    const table = await read(draft, at + 2, entries > MOST.entries ? 0 : entries * ENTRY_BYTES);
    return Array.from({ length: Math.floor(table.length / ENTRY_BYTES) }, (_, index) =>
      table.subarray(index * ENTRY_BYTES, (index + 1) * ENTRY_BYTES),
    );
  };
  const zero = async (at: number, length: number): Promise<void> => {
    if (at + length <= draft.bytes) await draft.overwrite(at, Buffer.alloc(length));
  };

  const firstAt = base + number(header, 4, 4);
  const first = await entriesAt(firstAt);
  // Pixels may hold a signature by chance, but not this entry as well.
  const pointer = first.find(
    (entry) => number(entry, 0, 2) === GPS_DIRECTORY_TAG && number(entry, 4, 4) === 1,
  );
  if (!pointer) return false;
  const gpsAt = base + number(pointer, 8, 4);
  const gps = gpsAt > base ? await entriesAt(gpsAt) : [];
  for (const entry of gps) {
    const length = (VALUE_BYTES[number(entry, 2, 2)] ?? 0) * number(entry, 4, 4);
    if (length > 4 && length <= LONGEST_VALUE_BYTES) await zero(base + number(entry, 8, 4), length);
  }
  if (gps.length > 0) await zero(gpsAt, 2 + gps.length * ENTRY_BYTES);

  const count = Buffer.alloc(2);
  if (isLittle) count.writeUInt16LE(first.length - 1);
  else count.writeUInt16BE(first.length - 1);
  const link = await read(draft, firstAt + 2 + first.length * ENTRY_BYTES, 4);
  const rest = first.filter((entry) => entry !== pointer);
  await draft.overwrite(firstAt, Buffer.concat([count, ...rest, link, Buffer.alloc(ENTRY_BYTES)]));
  return true;
}

async function clearXmp(draft: Draft, at: number): Promise<boolean> {
  const [xml = ''] = (await read(draft, at, XMP_BYTES)).toString('latin1').split('</rdf:RDF>', 1);
  const cleared = xml.replace(XMP_PLACE, (property) => ' '.repeat(property.length));
  if (cleared !== xml) await draft.overwrite(at, Buffer.from(cleared, 'latin1'));
  return cleared !== xml;
}

/** After the signature come a length, a language, and text such as `+51.5007-000.1246/`. */
async function clearVideoPlace(draft: Draft, at: number): Promise<boolean> {
  const [place] = /^[+-][\d.]+[+-][\d.+-]+/.exec((await read(draft, at + 8, 64)).toString()) ?? [];
  if (place) await draft.overwrite(at + 8, Buffer.from(place.replace(/\d/g, '0')));
  return place !== undefined;
}

/** Empties the chunks that may hide a location, and gives each changed chunk its new checksum. */
async function mendPng(draft: Draft, changedAt: readonly number[]): Promise<void> {
  let at = PNG_SIGNATURE_BYTES;
  for (let chunks = 0; chunks < MOST.pngChunks && at + 12 <= draft.bytes; chunks++) {
    const start = await read(draft, at, 32);
    const end = at + 8 + start.readUInt32BE();
    if (end + 4 > draft.bytes) return;
    const isMetadata = PNG_METADATA.test(start.toString('latin1', 4));
    if (isMetadata || changedAt.some((changed) => changed >= at && changed < end)) {
      const chunk = await read(draft, at + 4, end - at);
      // Decoders skip a chunk whose name begins with two small letters.
      if (isMetadata) chunk.fill(0).write('noNe');
      chunk.writeUInt32BE(crc32(chunk.subarray(0, -4)), chunk.length - 4);
      await draft.overwrite(at + 4, chunk);
    }
    at = end + 4;
  }
}
