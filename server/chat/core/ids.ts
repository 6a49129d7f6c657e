import { createHash } from 'node:crypto';

export type RandomBytes = (count: number) => Uint8Array;

type IdPrefix = 'U' | 'C' | 'G' | 'D' | 'K' | 'F' | 'S' | 'Q';

const ID_DIGITS = 12;
const ID_SOURCE_BYTES = 16;

function formatId(prefix: IdPrefix, bytes: Uint8Array): string {
  const digits = BigInt(`0x${Buffer.from(bytes).toString('hex', 0, ID_SOURCE_BYTES)}`).toString(36);
  return prefix + digits.padStart(ID_DIGITS, '0').slice(-ID_DIGITS).toUpperCase();
}

export function derivedId(prefix: IdPrefix, parts: readonly (string | number)[]): string {
  return formatId(prefix, createHash('sha256').update(JSON.stringify(parts)).digest());
}

export function randomId(prefix: IdPrefix, randomBytes: RandomBytes): string {
  return formatId(prefix, randomBytes(ID_SOURCE_BYTES));
}
