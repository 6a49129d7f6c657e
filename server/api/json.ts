import { Refusal, messageOf } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { textOf } from './text-decoder.ts';

const BYTE_ORDER_MARK = '\uFEFF';

/** Reads JSON from a client. What it returns is shallow enough for any recursive reader. */
export function parseJson(input: string | Buffer): unknown {
  const text = typeof input === 'string' ? input : decodeText(input);
  let value: unknown;
  try {
    value = JSON.parse(text.startsWith(BYTE_ORDER_MARK) ? text.slice(1) : text);
  } catch (error) {
    throw new Refusal('invalid_json', `This is not valid JSON: ${messageOf(error)}`);
  }
  if (nestsDeeperThan(LIMITS.jsonDepth, value)) {
    throw new Refusal('invalid_json', `JSON may nest at most ${LIMITS.jsonDepth} deep`);
  }
  return value;
}

/** Many languages write a field that was not set as null. Only those in `meant` mean something by it. */
export function withoutNulls(value: unknown, meant: readonly string[] = []): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  if (!Object.values(value).includes(null)) return value;
  return Object.fromEntries(
    Object.entries(value).filter(([name, field]) => field !== null || meant.includes(name)),
  );
}

export function decodeText(bytes: Buffer): string {
  const text = textOf(bytes);
  if (text === undefined) throw new Refusal('invalid_json', 'JSON must be encoded as UTF-8');
  return text;
}

function nestsDeeperThan(depth: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => nestsDeeperThan(depth - 1, inner));
}
