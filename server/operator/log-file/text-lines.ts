import { TextDecoder } from 'node:util';
import type { Chunks } from '../../blobs/incoming.ts';

export interface Line {
  /** Counts from 1, blank lines included, as an editor does. */
  readonly number: number;
  readonly text: string;
}

/** What is wrong with a file, and where. */
export class DamagedLine extends Error {
  override readonly name = 'DamagedLine';

  constructor(
    readonly line: number,
    cause: string,
  ) {
    super(`line ${line}: ${cause}`);
  }
}

const SIGNATURE_BYTES = 4;

/** Files that people pass by mistake, by their first bytes in hex. */
const NOT_TEXT = [
  [/^1f8b|^504b0304|^28b52ffd/, 'it is compressed; unpack it first'],
  [/^53514c69/, 'it is a backup, which is restored by putting it in place as causeway.db'],
  [/^fffe0000|^0000feff/, 'it is in UTF-32; save it as UTF-8'],
] as const;

/** The text starts with ASCII, so a zero byte gives UTF-16 away even with no byte-order mark. */
function decoderFor(start: Buffer): TextDecoder {
  const signature = start.toString('hex', 0, SIGNATURE_BYTES);
  const mistake = NOT_TEXT.find(([pattern]) => pattern.test(signature));
  if (mistake) throw new DamagedLine(1, mistake[1]);
  if (/^fffe|^..00/.test(signature)) return new TextDecoder('utf-16le');
  if (/^feff|^00/.test(signature)) return new TextDecoder('utf-16be');
  return new TextDecoder('utf-8');
}

async function* decode(bytes: Chunks): AsyncGenerator<string> {
  let start = Buffer.alloc(0);
  let decoder: TextDecoder | undefined;
  for await (const chunk of bytes) {
    if (decoder) {
      yield decoder.decode(chunk, { stream: true });
    } else {
      start = Buffer.concat([start, chunk]);
      if (start.length < SIGNATURE_BYTES) continue;
      decoder = decoderFor(start);
      yield decoder.decode(start, { stream: true });
    }
  }
  yield decoder ? decoder.decode() : start.toString();
}

/** The lines that are not blank, trimmed, from UTF-8 or UTF-16 with any line ending. */
export async function* textLines(bytes: Chunks, maxLineChars: number): AsyncGenerator<Line> {
  let number = 1;
  let line = '';
  let endedInReturn = false;
  for await (const chunk of decode(bytes)) {
    if (chunk === '') continue;
    const rest = endedInReturn ? chunk.replace(/^\n/, '') : chunk;
    endedInReturn = chunk.endsWith('\r');
    for (const [index, part] of rest.split(/\r\n?|\n/).entries()) {
      if (index > 0) {
        if (line.trim() !== '') yield { number, text: line.trim() };
        number++;
        line = '';
      }
      line += part;
      if (line.length > maxLineChars) throw new DamagedLine(number, 'it is too long for an event');
    }
  }
  if (line.trim() !== '') yield { number, text: line.trim() };
}
