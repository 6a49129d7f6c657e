import { TextDecoder } from 'node:util';
import Encoding from 'encoding-japanese';

/** The library's name for each encoding that a person's file may be in, and the standard's. */
const LABELS = { UTF16LE: 'utf-16le', UTF16BE: 'utf-16be' } as const;
type Known = keyof typeof LABELS;

/** For a file that starts with these bytes: UTF-8, or UTF-16 as its first character shows. */
export function decoderFor(start: Uint8Array, options?: { fatal: boolean }): TextDecoder {
  const found = Encoding.detect(start.subarray(0, 2), Object.keys(LABELS));
  return new TextDecoder(LABELS[found as Known], options);
}
