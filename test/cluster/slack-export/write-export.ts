import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import { tempDir } from '../../support/cleanup.ts';

/** A path, which bytes give in some encoding of their own, and bytes, text or a value for JSON. */
export type ExportFile = [path: string | Buffer, content: unknown];

const bytesOf = (content: unknown) =>
  Buffer.isBuffer(content)
    ? content
    : Buffer.from(typeof content === 'string' ? content : JSON.stringify(content, null, 4));

export function writeFolder(files: Iterable<ExportFile>, folder = tempDir()) {
  for (const [path, content] of files) {
    fs.mkdirSync(dirname(join(folder, String(path))), { recursive: true });
    fs.writeFileSync(join(folder, String(path)), bytesOf(content));
  }
  return folder;
}

/** Little-endian numbers, each after its width in bytes. */
function numbers(...fields: [width: number, value: number][]) {
  return Buffer.concat(
    fields.map(([width, value]) => {
      const bytes = Buffer.alloc(8);
      bytes.writeBigUInt64LE(BigInt(value));
      return bytes.subarray(0, width);
    }),
  );
}

const SEE_ZIP64 = 0xffffffff;

/** As Slack's, it does not say that its names are UTF-8. No library writes that. */
export function writeZip(files: Iterable<ExportFile>, { zip64 = false } = {}) {
  const path = join(tempDir(), 'Acme Slack export.zip');
  const file = fs.openSync(path, 'w');
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [given, content] of files) {
    const [name, bytes] = [Buffer.from(given), bytesOf(content)];
    const packed = deflateRawSync(bytes, { level: 1 });
    const header = (packedSize: number, size: number, extraSize: number) =>
      // prettier-ignore
      numbers([2, 45], [2, 0], [2, 8], [4, 0], [4, crc32(bytes)], [4, packedSize], [4, size], [2, name.length], [2, extraSize]);
    const sizes = numbers([2, 1], [2, 24], [8, bytes.length], [8, packed.length], [8, offset]);
    directory.push(
      Buffer.concat([
        numbers([4, 0x02014b50], [2, 45]),
        zip64 ? header(SEE_ZIP64, SEE_ZIP64, sizes.length) : header(packed.length, bytes.length, 0),
        numbers([2, 0], [8, 0], [4, zip64 ? SEE_ZIP64 : offset]),
        name,
        ...(zip64 ? [sizes] : []),
      ]),
    );
    const local = [numbers([4, 0x04034b50]), header(packed.length, bytes.length, 0), name, packed];
    offset += fs.writeSync(file, Buffer.concat(local));
  }
  const size = fs.writeSync(file, Buffer.concat(directory));
  const count = directory.length;
  // prettier-ignore
  const end = zip64
    ? numbers(
        [4, 0x06064b50], [8, 44], [2, 45], [2, 45], [8, 0], [8, count], [8, count], [8, size], [8, offset],
        [4, 0x07064b50], [4, 0], [8, offset + size], [4, 1],
        [4, 0x06054b50], [4, 0], [2, 0xffff], [2, 0xffff], [4, SEE_ZIP64], [4, SEE_ZIP64], [2, 0],
      )
    : numbers([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, size], [4, offset], [2, 0]);
  fs.writeSync(file, end);
  fs.closeSync(file);
  return path;
}
