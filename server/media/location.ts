import { crc32 } from 'node:zlib';
import { clearExif, clearIptc } from './exif.ts';
import { type Draft, find, readAt, WINDOW_BYTES } from './media.ts';

// A location is overwritten where it lies. No offset moves and no pixel is encoded again, so this
// works in formats that cannot be decoded here, and leaves orientation and colour as they were.
// Metadata is found by its signature, because every container wraps it differently, and phones
// append further pictures and a video, each with a location of its own.

/** Far more than any camera writes. It bounds the work that a made-up file can cause. */
const MOST_PNG_CHUNKS = 100_000;

const PLACES = 'GPS|Gps|Latitude|Longitude|Location|Sublocation|City|State|Province|Country';
const PLACE = String.raw`[\w-]{1,40}:(?:${PLACES})\w{0,40}`;
/** XMP writes a property as an attribute or as an element. */
const PLACE_ATTRIBUTE = new RegExp(
  String.raw`(?<=\s)${PLACE}\s*=\s*(?:"[^"<\0]*"|'[^'<\0]*')`,
  'g',
);
const PLACE_TAG = new RegExp(String.raw`</?(${PLACE})(?:\s[^<>]*)?>`, 'g');
const XMP_BYTES = 256 * 1024;

const PLACE_BOX_BYTES = { least: 24, most: 4096 };

/** PNG may compress these, where nothing can be overwritten but the whole. */
const PNG_METADATA = /^(?:zTXt|iTXt|tEXt)(?:XML:com\.adobe\.xmp|Raw profile type|exif:GPS)/;
const PNG_SIGNATURE_BYTES = 8;

const SIGNATURES: readonly [string, (draft: Draft, at: number) => Promise<boolean>][] = [
  ['II*\0', clearExif],
  ['MM\0*', clearExif],
  ['<rdf:RDF', clearXmp],
  ['8BIM\x04\x04\0\0', (draft, at) => clearIptc(draft, at + 12)],
  ['\xa9xyz', (draft, at) => clearCoordinates(draft, at + 8)],
  // A video's text value, under whatever key.
  ['data\0\0\0\x01', (draft, at) => clearCoordinates(draft, at + 12)],
  ['loci\0\0\0\0', clearPlaceBox],
];

export async function removeLocation(draft: Draft, type: string): Promise<void> {
  const changedAt: number[] = [];
  for (const [signature, clear] of SIGNATURES) {
    for await (const at of find(draft, signature)) {
      if (await clear(draft, at)) changedAt.push(at);
    }
  }
  if (type === 'image/png') await mendPng(draft, changedAt);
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

/** ISO 6709, such as `+51.5007-000.1246/`. */
async function clearCoordinates(draft: Draft, at: number): Promise<boolean> {
  const [place] = /^[+-][\d.]+[+-][\d.+-]+/.exec((await readAt(draft, at, 64)).toString()) ?? [];
  if (place) await draft.overwrite(at, Buffer.from(place.replace(/\d/g, '0')));
  return place !== undefined;
}

/** A 3GPP box with a place's name and coordinates. It becomes free space of the same size. */
async function clearPlaceBox(draft: Draft, at: number): Promise<boolean> {
  const length = at < 4 ? 0 : (await readAt(draft, at - 4, 4)).readUInt32BE() - 4;
  if (length < PLACE_BOX_BYTES.least || length > PLACE_BOX_BYTES.most) return false;
  const box = (await readAt(draft, at, length)).fill(0);
  box.write('free');
  await draft.overwrite(at, box);
  return true;
}

/** Empties the chunks that may hide a location, and gives each changed chunk its new checksum. */
async function mendPng(draft: Draft, changedAt: readonly number[]): Promise<void> {
  let at = PNG_SIGNATURE_BYTES;
  for (let chunks = 0; chunks < MOST_PNG_CHUNKS && at + 12 <= draft.bytes; chunks++) {
    const start = await readAt(draft, at, 32);
    const end = at + 8 + start.readUInt32BE();
    if (end + 4 > draft.bytes) return;
    const isMetadata = PNG_METADATA.test(start.toString('latin1', 4));
    if (isMetadata || changedAt.some((changed) => changed >= at && changed < end)) {
      await sealPngChunk(draft, at + 4, end, isMetadata);
    }
    at = end + 4;
  }
}

/** From its name to its checksum, a window at a time: one chunk may be the whole file. */
async function sealPngChunk(
  draft: Draft,
  start: number,
  end: number,
  empties: boolean,
): Promise<void> {
  let sum = 0;
  for (let at = start; at < end; at += WINDOW_BYTES) {
    const window = await readAt(draft, at, Math.min(WINDOW_BYTES, end - at));
    if (empties) {
      // Decoders skip a chunk whose name begins with two small letters.
      window.fill(0).write(at === start ? 'noNe' : '');
      await draft.overwrite(at, window);
    }
    sum = crc32(window, sum);
  }
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(sum);
  await draft.overwrite(end, checksum);
}
