// People's text is in UTF-8, or in UTF-16 as its first character shows. Code pages cannot be told
// apart, so they are refused rather than guessed at.
import { TextDecoder } from 'node:util';
import Encoding from 'encoding-japanese';

const STRICT: Record<string, TextDecoder> = {
  UTF16LE: new TextDecoder('utf-16le', { fatal: true }),
  UTF16BE: new TextDecoder('utf-16be', { fatal: true }),
};
const STRICT_UTF8 = new TextDecoder('utf-8', { fatal: true });

function strictFor(start: Uint8Array): TextDecoder {
  return STRICT[Encoding.detect(start.subarray(0, 2), Object.keys(STRICT)) || ''] ?? STRICT_UTF8;
}

/** For a file that starts with these bytes, and is read in pieces. */
export function decoderFor(start: Uint8Array, options?: { fatal: boolean }): TextDecoder {
  return new TextDecoder(strictFor(start).encoding, options);
}

/** Undefined if it is not text. Decoding anyway would put replacement characters in its place. */
export function textOf(bytes: Uint8Array): string | undefined {
  try {
    return strictFor(bytes).decode(bytes);
  } catch {
    return undefined;
  }
}
