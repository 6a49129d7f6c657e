import type { PageFile } from './page-file.ts';

// The layouts are those of https://sqlite.org/fileformat.html.

export interface PageRecord {
  /** Absent in an index, and in a table without rowids. */
  readonly rowid: number | undefined;
  /** Blobs and real numbers, which the log does not use, are undefined. */
  readonly values: (string | number | null | undefined)[];
}

export const LEAF = { table: 0x0d, index: 0x0a } as const;
const LEAF_HEADER_BYTES = 8;
/** More than any event. A larger length is damage, and must not be allocated. */
const MAX_RECORD_BYTES = 16 * 2 ** 20;
/** How many bytes each of the serial types below 12 takes. */
const FIXED_BYTES = [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0];

class Cursor {
  constructor(
    private readonly bytes: Buffer,
    public offset: number,
  ) {}

  varint(): number {
    let value = 0;
    for (let length = 1; ; length++) {
      const byte = this.bytes.readUInt8(this.offset++);
      value = value * 128 + (byte & 127);
      if (byte < 128 || length === 9) return value;
    }
  }

  value(type: number): PageRecord['values'][number] {
    const start = this.offset;
    const length = FIXED_BYTES[type] ?? Math.floor((type - 12) / 2);
    this.offset += length;
    if (type === 0) return null;
    if (type <= 5) return this.bytes.readIntBE(start, length);
    if (type === 6) return Number(this.bytes.readBigInt64BE(start));
    if (type === 8 || type === 9) return type - 8;
    return type >= 13 && type % 2 === 1
      ? this.bytes.toString('utf8', start, this.offset)
      : undefined;
  }
}

/**
 * The records of one page, if it is a leaf of that sort. SQL cannot reach a sound leaf under a
 * damaged branch, and this can, though without knowing whose leaf it is.
 */
export function* recordsOn(file: PageFile, number: number, sort: number): Generator<PageRecord> {
  const page = file.page(number);
  if (page[0] !== sort) return;
  for (let cell = 0; cell < page.readUInt16BE(3); cell++) {
    try {
      const cursor = new Cursor(page, page.readUInt16BE(LEAF_HEADER_BYTES + 2 * cell));
      const length = cursor.varint();
      const rowid = sort === LEAF.table ? cursor.varint() : undefined;
      if (length > MAX_RECORD_BYTES) continue;
      const values = valuesOf(payloadOf(file, page.subarray(cursor.offset), length, sort));
      if (values) yield { rowid, values };
    } catch (error) {
      // A damaged offset or length points outside the page.
      if (!(error instanceof RangeError)) throw error;
    }
  }
}

/** What does not fit in its cell goes on in a chain of pages. */
function payloadOf(file: PageFile, cell: Buffer, length: number, sort: number): Buffer {
  const share = (parts: number): number => Math.floor(((file.pageBytes - 12) * parts) / 255) - 23;
  const most = sort === LEAF.table ? file.pageBytes - 35 : share(64);
  if (length <= most) return cell.subarray(0, length);

  const perPage = file.pageBytes - 4;
  const filling = share(32) + ((length - share(32)) % perPage);
  const local = filling <= most ? filling : share(32);
  const parts = [cell.subarray(0, local)];
  let next = cell.readUInt32BE(local);
  for (let have = local; have < length && next > 0; have += perPage) {
    const page = file.page(next);
    parts.push(page.subarray(4));
    next = page.readUInt32BE(0);
  }
  return Buffer.concat(parts).subarray(0, length);
}

function valuesOf(payload: Buffer): PageRecord['values'] | undefined {
  const header = new Cursor(payload, 0);
  const headerBytes = header.varint();
  const body = new Cursor(payload, headerBytes);
  const values = [];
  while (header.offset < headerBytes) values.push(body.value(header.varint()));
  return body.offset === payload.length ? values : undefined;
}
