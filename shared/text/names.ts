import { foldName } from '../protocol/fields.ts';
import { LIMITS } from '../protocol/limits.ts';
import { matchAt, UNSPACED } from './patterns.ts';

/** These call on a whole channel, so no user may have one as a name. */
export const EVERYONE_NAMES: readonly string[] = ['channel', 'here', 'everyone'];

/** `@name` is a person or a group, and the ID tells which. */
export const isGroupId = (id: string): boolean => id.startsWith('S');

/** Not in a mail address, a path or the query of an address. */
const SIGN = /(?<![\p{Script=Latin}\p{N}/&]|[?&][\w-]{1,32}=)[@＠#＃]/uy;
/** A name may be typed with its accents apart, and is then longer than it is stored. */
const LONGEST = new RegExp(
  String.raw`[\p{L}\p{N}](?:[\p{L}\p{M}\p{N}._-]|['’\u200c\u200d](?=\p{L})){0,${2 * LIMITS.nameChars}}`,
  'uy',
);
/** What follows belongs to the same word, host or package: `@kimberly`, `@kim.lee`, `@kim/sdk`. */
const GOES_ON = new RegExp(
  [
    String.raw`\p{M}`,
    String.raw`(?<![${UNSPACED}])(?:[./-]|_+)?[\p{Script=Latin}\p{N}]`,
    String.raw`(?<![${UNSPACED}\p{Script=Latin}])[._-]?(?![${UNSPACED}])\p{L}`,
    String.raw`@[\w-]{1,63}\.[a-z]`,
  ].join('|'),
  'uy',
);

export function mayBeginName(text: string, signAt: number): boolean {
  return matchAt(SIGN, text, signAt) !== undefined;
}

export function mayEndName(text: string, end: number): boolean {
  return matchAt(GOES_ON, text, end) === undefined;
}

/** The longest name at an offset that `lookUp` knows, and that is not the start of another word. */
export function nameAt<T>(
  text: string,
  start: number,
  lookUp: (folded: string) => T | undefined,
): { found: T; name: string; end: number } | undefined {
  for (let end = start + (matchAt(LONGEST, text, start)?.length ?? 0); end > start; end--) {
    const splitsCharacter = (text.codePointAt(end - 1) ?? 0) > 0xffff;
    if (splitsCharacter || !mayEndName(text, end)) continue;
    const name = foldName(text.slice(start, end));
    const found = lookUp(name);
    if (found !== undefined) return { found, name, end };
  }
  return undefined;
}
