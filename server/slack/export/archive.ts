import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { crc32, inflateRawSync } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { messageOf } from '../../../shared/protocol/errors.ts';

/** Most files hold a few messages, and are read in a tenth of the time that a stream takes to open. */
const WHOLE_BYTES = 4 * 1024 * 1024;
/** What Windows writes names in, by its language, without saying so. */
const CODE_PAGES = ['ibm866', 'shift_jis', 'gbk', 'big5', 'euc-kr', 'windows-1252'];
/** What macOS adds, other hidden things, and the files that people uploaded, as Slackdump keeps them. */
const CLUTTER = /(?:^|\/)(?:__MACOSX\/|__uploads\/[^/]+\/|\.[^/.])/;
const FOLDER_DEPTH = 8;

export interface ArchivedFile {
  /** With forward slashes, and composed accents. */
  readonly path: string;
  /** How else the path may read, if the archive does not say in what it is written. */
  readonly otherPaths: readonly string[];
  /** All of a small file, or else its chunks. Either throws if it is damaged. */
  read(): Promise<Buffer | AsyncIterable<Buffer>>;
}

/** Goes through the JSON files of a zip or a folder. It keeps no list, since there may be millions. */
export type Archive = () => AsyncIterable<ArchivedFile> | Iterable<ArchivedFile>;

const tidy = (path: string): string => path.replaceAll('\\', '/').normalize('NFC');
const isWanted = (path: string): boolean => /\.json$/i.test(path) && !CLUTTER.test(path);

export function openArchive(path: string): Archive {
  const stats = fs.statSync(path);
  if (stats.isDirectory()) return () => filesUnder(path, []);
  if (!stats.isFile()) throw new Error('it is read twice, so it cannot be a pipe');
  return () => filesInZip(path, stats.size);
}

function* filesUnder(root: string, folders: readonly string[]): Generator<ArchivedFile> {
  const entries = fs.readdirSync(join(root, ...folders), { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const names = [...folders, entry.name];
    const [path, place] = [tidy(names.join('/')), join(root, ...names)];
    if (entry.isDirectory()) {
      if (names.length < FOLDER_DEPTH && !CLUTTER.test(`${path}/`)) yield* filesUnder(root, names);
    } else if (entry.isFile() && isWanted(path)) {
      const read = (): Buffer | Readable =>
        fs.statSync(place).size > WHOLE_BYTES ? fs.createReadStream(place) : fs.readFileSync(place);
      yield { path, otherPaths: [], read: () => Promise.resolve().then(read) };
    }
  }
}

/** The library's own reader takes a turn of the thread pool for every header. */
class BlockingReader extends yauzl.RandomAccessReader {
  constructor(
    private readonly path: string,
    private readonly file: number,
  ) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return fs.createReadStream(this.path, { start, end: end - 1 });
  }

  override read(
    ...[buffer, offset, length, position, done]: Parameters<yauzl.RandomAccessReader['read']>
  ): void {
    // The library's types leave out the count that it checks.
    const finish: (error: Error | null, bytesRead?: number) => void = done;
    Promise.resolve()
      .then(() => fs.readSync(this.file, buffer, offset, length, position))
      .then((bytesRead) => finish(null, bytesRead), finish);
  }
}

async function* filesInZip(path: string, size: number): AsyncGenerator<ArchivedFile> {
  const file = fs.openSync(path, 'r');
  try {
    const options = { decodeStrings: false, autoClose: false };
    const zip = await yauzl
      .fromRandomAccessReaderPromise(new BlockingReader(path, file), size, options)
      .catch((cause: unknown) => {
        throw new Error('it is neither a folder nor a whole zip file', { cause });
      });
    for await (const entry of zip.eachEntry()) {
      const [path = '', ...otherPaths] = namesOf(entry).map(tidy);
      if (isWanted(path)) yield { path, otherPaths, read: () => readEntry(zip, entry, file) };
    }
  } finally {
    fs.closeSync(file);
  }
}

/** Slack writes UTF-8, and does not set the flag that says so. */
function namesOf({ fileNameRaw, generalPurposeBitFlag, extraFields }: Entry): string[] {
  if (isUtf8(fileNameRaw)) return [fileNameRaw.toString()];
  return [
    yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false),
    ...CODE_PAGES.map((codePage) => new TextDecoder(codePage).decode(fileNameRaw)),
  ];
}

async function readEntry(
  zip: ZipFile,
  entry: Entry,
  file: number,
): Promise<Buffer | AsyncIterable<Buffer>> {
  if (entry.isEncrypted()) throw new Error('it is encrypted; unzip it first');
  if (!entry.canDecodeFileData()) throw new Error('its compression is not known; unzip it first');
  if (Math.max(entry.uncompressedSize, entry.compressedSize) > WHOLE_BYTES) {
    return checked(await zip.openReadStreamPromise(entry), entry);
  }
  try {
    const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const stored = Buffer.allocUnsafe(entry.compressedSize);
    fs.readSync(file, stored, 0, stored.length, fileDataStart);
    const isDeflated = entry.compressionMethod !== 0;
    const bytes = isDeflated ? inflateRawSync(stored, { maxOutputLength: WHOLE_BYTES }) : stored;
    requireChecksum(crc32(bytes), entry);
    return bytes;
  } catch (cause) {
    throw new Error(`it is damaged in the zip (${messageOf(cause)})`, { cause });
  }
}

async function* checked(chunks: AsyncIterable<Buffer>, entry: Entry): AsyncGenerator<Buffer> {
  let checksum = 0;
  for await (const chunk of chunks) {
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  requireChecksum(checksum, entry);
}

function requireChecksum(checksum: number, entry: Entry): void {
  if (checksum !== entry.crc32) throw new Error('its checksum is wrong');
}
