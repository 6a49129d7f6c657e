import { LIMITS } from '../../../shared/protocol/limits.ts';

/** A message from a pipe or a file, from any system, without the newline that ends its last line. */
export async function readText(input: AsyncIterable<Buffer>): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of input) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > LIMITS.bodyBytes) {
      throw new Error(
        `Standard input is too long: a message holds ${LIMITS.textChars} characters.`,
      );
    }
  }
  const text = decode(Buffer.concat(chunks));
  if (text === undefined || text.includes('\0')) {
    throw new Error('Standard input is not text in UTF-8 or UTF-16. Convert it to UTF-8 first.');
  }
  return text.replace(/\r\n?/g, '\n').trimEnd();
}

/** Code pages cannot be told apart, so they are refused rather than guessed at. */
function decode(bytes: Buffer): string | undefined {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Without a byte-order mark, UTF-16 shows by the zero byte in each Latin letter. */
function encodingOf(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe') return 'utf-16le';
  if (mark === 'feff') return 'utf-16be';
  const zerosAt = (parity: number): number =>
    bytes.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  // A stray zero in UTF-8, as from `find -print0`, is far rarer than that.
  if (even + odd < bytes.length / 4) return 'utf-8';
  return odd > even ? 'utf-16le' : 'utf-16be';
}
