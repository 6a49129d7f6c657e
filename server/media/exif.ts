import { type Draft, readAt } from './media.ts';

// EXIF is a TIFF file: a chain of directories, any of which may point to one that holds a location.
// Editors leave such offsets stale, so none is followed out of the EXIF or into its header.

const HEADER_BYTES = 8;
const ENTRY_BYTES = 12;
const GPS_DIRECTORY_TAG = 0x8825;
const IPTC_TAG = 0x83bb;
const HIGHEST_GPS_TAG = 0x1f;
/** The size of one value of each of TIFF's types. */
const VALUE_BYTES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8];
/** Far more than any camera writes. They bound the work that a made-up file can cause. */
const MOST = { directories: 10, entries: 1000, gpsEntries: 64, valueBytes: 64 * 1024 };

const IPTC_MARKER = 0x1c;
/** The data sets for the place shown, city, district, province and country. */
const IPTC_PLACES = new Set([26, 27, 90, 92, 95, 100, 101]);
const IPTC_BYTES = 64 * 1024;

/** Takes the location out of the EXIF that begins at `start`. Returns whether there was one. */
export async function clearExif(draft: Draft, start: number): Promise<boolean> {
  const header = await readAt(draft, start, HEADER_BYTES);
  if (header.length < HEADER_BYTES) return false;
  const exif = new Exif(draft, start, await lengthOfExif(draft, start), header[0] === 0x49);
  let isChanged = false;
  let at = exif.number(header, 4, 4);
  for (let count = 0; count < MOST.directories && at >= HEADER_BYTES; count++) {
    const entries = await exif.entriesAt(at);
    const link = await exif.read(at + 2 + entries.length * ENTRY_BYTES, 4);
    const captions = entries.find((entry) => exif.number(entry, 0, 2) === IPTC_TAG);
    if (captions && (await clearIptc(draft, start + exif.number(captions, 8, 4)))) isChanged = true;
    // Pixels may hold a signature by chance, but not this entry as well.
    const pointer = entries.find((entry) => exif.isGpsPointer(entry));
    if (pointer) {
      await exif.clearGpsDirectory(exif.number(pointer, 8, 4));
      const rest = entries.filter((entry) => entry !== pointer);
      await exif.shortenDirectory(at, rest, link);
      isChanged = true;
    }
    at = link.length === 4 ? exif.number(link, 0, 4) : 0;
  }
  return isChanged;
}

/** IPTC is a run of data sets, each with a number. A TIFF points to it, and a JPEG wraps it. */
export async function clearIptc(draft: Draft, at: number): Promise<boolean> {
  const sets = await readAt(draft, at, IPTC_BYTES);
  let isChanged = false;
  let end = 0;
  while (sets[end] === IPTC_MARKER && end + 5 <= sets.length) {
    const isPlace = sets[end + 1] === 2 && IPTC_PLACES.has(sets.readUInt8(end + 2));
    const value = sets.subarray(end + 5, end + 5 + sets.readUInt16BE(end + 3));
    if (isPlace) value.fill(' ');
    isChanged ||= isPlace;
    end += 5 + value.length;
  }
  if (isChanged) await draft.overwrite(at, sets.subarray(0, end));
  return isChanged;
}

/** JPEG, PNG and WebP give it just before. In other formats, it may run to the end of the file. */
async function lengthOfExif(draft: Draft, start: number): Promise<number> {
  if (start < 10) return Infinity;
  const before = await readAt(draft, start - 10, 10);
  const text = before.toString('latin1');
  if (text.startsWith('\xff\xe1') && text.endsWith('Exif\0\0')) return before.readUInt16BE(2) - 8;
  if (text.endsWith('eXIf')) return before.readUInt32BE(2);
  return text.startsWith('EXIF', 2) ? before.readUInt32LE(6) : Infinity;
}

/** Offsets count from its start. */
class Exif {
  constructor(
    private readonly draft: Draft,
    private readonly start: number,
    private readonly length: number,
    private readonly isLittleEndian: boolean,
  ) {}

  number(bytes: Buffer, at: number, length: number): number {
    return this.isLittleEndian ? bytes.readUIntLE(at, length) : bytes.readUIntBE(at, length);
  }

  isGpsPointer(entry: Buffer): boolean {
    return this.number(entry, 0, 2) === GPS_DIRECTORY_TAG && this.number(entry, 4, 4) === 1;
  }

  read(at: number, length: number): Promise<Buffer> {
    return readAt(this.draft, this.start + at, Math.min(length, this.length - at));
  }

  async entriesAt(at: number): Promise<Buffer[]> {
    const stated = await this.read(at, 2);
    const count = stated.length < 2 ? 0 : this.number(stated, 0, 2);
    const table = await this.read(at + 2, count > MOST.entries ? 0 : count * ENTRY_BYTES);
    return Array.from({ length: Math.floor(table.length / ENTRY_BYTES) }, (_, index) =>
      table.subarray(index * ENTRY_BYTES, (index + 1) * ENTRY_BYTES),
    );
  }

  /** Entries that cannot be those of a location are left alone. */
  async clearGpsDirectory(at: number): Promise<void> {
    const entries = (await this.entriesAt(at)).slice(0, MOST.gpsEntries);
    for (const [index, entry] of entries.entries()) {
      const valueBytes = VALUE_BYTES[this.number(entry, 2, 2)];
      if (this.number(entry, 0, 2) > HIGHEST_GPS_TAG || !valueBytes) continue;
      const length = valueBytes * this.number(entry, 4, 4);
      // A value of up to four bytes lies in the entry itself.
      if (length > 4 && length <= MOST.valueBytes) {
        await this.zero(this.number(entry, 8, 4), length);
      }
      await this.zero(at + 2 + index * ENTRY_BYTES, ENTRY_BYTES);
    }
  }

  /** Writes it again with one entry fewer. `link` leads to the next directory. */
  shortenDirectory(at: number, entries: readonly Buffer[], link: Buffer): Promise<void> {
    const count = Buffer.alloc(2);
    count.writeUInt16BE(entries.length);
    if (this.isLittleEndian) count.swap16();
    const directory = Buffer.concat([count, ...entries, link, Buffer.alloc(ENTRY_BYTES)]);
    return this.draft.overwrite(this.start + at, directory);
  }

  private async zero(at: number, length: number): Promise<void> {
    const held = await this.read(at, at < HEADER_BYTES ? 0 : length);
    if (held.length > 0) await this.draft.overwrite(this.start + at, held.fill(0));
  }
}
