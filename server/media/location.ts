import { crc32 } from 'node:zlib';
import { clearExif } from './exif.ts';
import { type Draft, readAt } from './media.ts';

// A location is overwritten where it lies. No offset moves and no pixel is encoded again, so this
// works in formats that cannot be decoded here, and leaves orientation and colour as they were.
// Metadata is found by its signature, because every container wraps it differently, and phones
// append further pictures and a video, each with a location of its own.

const WINDOW_BYTES = 1024 * 1024;
/** Far more than any camera writes. They bound the work that a made-up file can cause. */
const MOST = { signatures: 100, pngChunks: 100_000 };

const PLACES = 'GPS|Gps|Latitude|Longitude|Location|Sublocation|City|State|Province|Country';
const PLACE = String.raw`[\w-]{1,40}:(?:${PLACES})\w{0,40}`;
/** XMP writes a property as an attribute or as an element. */
const PLACE_ATTRIBUTE = new RegExp(
  String.raw`(?<=\s)${PLACE}\s*=\s*(?:"[^"<\0]*"|'[^'<\0]*')`,
  'g',
);
const PLACE_TAG = new RegExp(String.raw`</?(${PLACE})(?:\s[^<>]*)?>`, 'g');
const XMP_BYTES = 256 * 1024;

const IPTC_MARKER = 0x1c;
/** The data sets for the place shown, city, district, province and country. */
const IPTC_PLACES = new Set([26, 27, 90, 92, 95, 100, 101]);
const IPTC_BYTES = 64 * 1024;

/** PNG may compress these, where nothing can be overwritten but the whole. */
const PNG_METADATA = /^(?:zTXt|iTXt|tEXt)(?:XML:com\.adobe\.xmp|Raw profile type|exif:GPS)/;
const PNG_SIGNATURE_BYTES = 8;

const SIGNATURES: readonly [string, (draft: Draft, at: number) => Promise<boolean>][] = [
  ['II*\0', clearExif],
  ['MM\0*', clearExif],
  ['<rdf:RDF', clearXmp],
  ['8BIM\x04\x04\0\0', clearIptc],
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

async function clearXmp(draft: Draft, at: number): Promise<boolean> {
  const text = (await readAt(draft, at, XMP_BYTES)).toString('latin1');
  const [xml = ''] = text.split('</rdf:RDF>', 1);
  const cleared = withoutPlaceElements(xml).replace(PLACE_ATTRIBUTE, (found) =>
    ' '.repeat(found.length),
  );
  if (cleared !== xml) await draft.overwrite(at, Buffer.from(cleared, 'latin1'));
  return cleared !== xml;
}

/** With all that is inside them. A zero byte means that the container has cut in, and must stay. */
function withoutPlaceElements(xml: string): string {
  const opened = new Map<string, number>();
  const bytes = Buffer.from(xml, 'latin1');
  for (const { 0: tag, 1: name = '', index } of xml.matchAll(PLACE_TAG)) {
    if (tag.endsWith('/>')) continue;
    if (!tag.startsWith('</')) opened.set(name, index);
    else if (opened.has(name)) {
      const element = bytes.subarray(opened.get(name), index + tag.length);
      if (!element.includes(0)) element.fill(' ');
      opened.delete(name);
    }
  }
  return bytes.toString('latin1');
}

/** After the signature come a length, and data sets that each have a number. */
async function clearIptc(draft: Draft, at: number): Promise<boolean> {
  const sets = await readAt(draft, at + 12, IPTC_BYTES);
  let isChanged = false;
  let end = 0;
  while (sets[end] === IPTC_MARKER && end + 5 <= sets.length) {
    const isPlace = sets[end + 1] === 2 && IPTC_PLACES.has(sets.readUInt8(end + 2));
    const value = sets.subarray(end + 5, end + 5 + sets.readUInt16BE(end + 3));
    if (isPlace) value.fill(' ');
    isChanged ||= isPlace;
    end += 5 + value.length;
  }
  if (isChanged) await draft.overwrite(at + 12, sets.subarray(0, end));
  return isChanged;
}

/** After the signature come a length, a language, and text such as `+51.5007-000.1246/`. */
async function clearVideoPlace(draft: Draft, at: number): Promise<boolean> {
  const [place] =
    /^[+-][\d.]+[+-][\d.+-]+/.exec((await readAt(draft, at + 8, 64)).toString()) ?? [];
  if (place) await draft.overwrite(at + 8, Buffer.from(place.replace(/\d/g, '0')));
  return place !== undefined;
}

/** Empties the chunks that may hide a location, and gives each changed chunk its new checksum. */
async function mendPng(draft: Draft, changedAt: readonly number[]): Promise<void> {
  let at = PNG_SIGNATURE_BYTES;
  for (let chunks = 0; chunks < MOST.pngChunks && at + 12 <= draft.bytes; chunks++) {
    const start = await readAt(draft, at, 32);
    const end = at + 8 + start.readUInt32BE();
    if (end + 4 > draft.bytes) return;
    const isMetadata = PNG_METADATA.test(start.toString('latin1', 4));
    if (isMetadata || changedAt.some((changed) => changed >= at && changed < end)) {
      const chunk = await readAt(draft, at + 4, end - at);
      // Decoders skip a chunk whose name begins with two small letters.
      if (isMetadata) chunk.fill(0).write('noNe');
      chunk.writeUInt32BE(crc32(chunk.subarray(0, -4)), chunk.length - 4);
      await draft.overwrite(at + 4, chunk);
    }
    at = end + 4;
  }
}
