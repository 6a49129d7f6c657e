import { addressAt, safeUrl } from './addresses.ts';
import { EVERYONE_NAMES, mayBeginName, nameAt } from './names.ts';
import { matchAt } from './patterns.ts';
import { shortNamesAt } from './short-names.ts';
import { BackslashReader, plainMarksAt } from './signs.ts';

/** What a text's meaning depends on. The lookups take a folded name, and give an ID. */
export interface Reading {
  readonly user?: (name: string) => string | undefined;
  readonly channel?: (name: string) => string | undefined;
  /** Whether `@channel` and its kind call on everyone. */
  readonly everyone?: boolean;
  /** A program wrote it, so every backslash before a sign is an escape, even in a path. */
  readonly isEscaped?: boolean;
}

type Meaning =
  | { readonly type: 'address'; readonly url: string }
  | { readonly type: 'mention'; readonly id: string; readonly name: string }
  | { readonly type: 'channel'; readonly id: string; readonly name: string }
  | { readonly type: 'everyone'; readonly name: string }
  /** `plain` is for signs that Markdown must leave alone. */
  | { readonly type: 'shortName' | 'plain' };

/** A stretch of text that chat has its own rule for. It holds no space and no backtick. */
export type Piece = Meaning & { readonly start: number; readonly value: string };

const MAIL = String.raw`(?<![a-z\d][._+-]?)[a-z\d][\w.+-]{0,63}@(?:[a-z\d-]{1,63}\.){1,8}[a-z]{2,24}(?![a-z\d-]|[.:][a-z\d])`;
/** All but the one with which Slack's layer keeps a full-width `＠here` from notifying. */
const ENTITY = String.raw`&(?!#65312;)(?:#\d{1,7}|#x[\da-f]{1,6}|[a-z][a-z\d]{1,31});`;
const CANDIDATE = new RegExp(
  String.raw`(?<![a-z\d])(?<address>[a-z][a-z\d+]{0,15}://|www\.|mailto:)|(?<mail>${MAIL})|(?<entity>${ENTITY})|[@＠#＃:\\]|\*+|_+|~+`,
  'gi',
);

/**
 * Every address, name, short name and plain sign, in one pass. It knows nothing of code or of a
 * link's label: the parser leaves out the pieces that fall there.
 */
export function findPieces(text: string, reading: Reading): Piece[] {
  const pieces: Piece[] = [];
  const backslashes = new BackslashReader(text, reading.isEscaped ?? false);
  const candidates = new RegExp(CANDIDATE);
  for (let match; (match = candidates.exec(text));) {
    const { 0: found, index, groups } = match;
    let start = index;
    const add = (meaning: Meaning, value: string): void => {
      pieces.push({ ...meaning, start, value });
      candidates.lastIndex = start += value.length;
    };

    if (groups?.address) {
      const address = addressAt(text, start);
      if (address) add(meaningOfAddress(address), address);
    } else if (groups?.mail) {
      add({ type: 'address', url: `mailto:${found}` }, found);
    } else if (groups?.entity) {
      if (!reading.isEscaped) add({ type: 'plain' }, found);
    } else if (found === ':') {
      for (const name of shortNamesAt(text, start)) add({ type: 'shortName' }, name);
    } else if (found === '\\') {
      const { length, isPlain } = backslashes.at(start);
      if (isPlain) add({ type: 'plain' }, text.slice(start, start + length));
      else candidates.lastIndex = start + length;
    } else if (/[*_~]/.test(found)) {
      const marks = reading.isEscaped ? undefined : plainMarksAt(text, start);
      if (marks) add({ type: 'plain' }, marks);
    } else if (mayBeName(text, start, pieces.at(-1))) {
      const name = nameAt(text, start + 1, (folded) => meaningOfName(found, folded, reading));
      if (name) add(name.found, text.slice(start, name.end));
    }
  }
  return pieces;
}

/** An address that we would not open, such as `ssh://…`, is still kept whole. */
function meaningOfAddress(address: string): Meaning {
  const url = /^www\./i.test(address) ? `http://${address}` : address;
  return safeUrl(url) ? { type: 'address', url } : { type: 'plain' };
}

/** One name may follow another closely, as in `@ann/@bob`. */
function mayBeName(text: string, signAt: number, last: Piece | undefined): boolean {
  if (text[signAt - 1] === '\\') return false;
  if (mayBeginName(text, signAt)) return true;
  if (!last || !('name' in last)) return false;
  const end = last.start + last.value.length;
  return end + (matchAt(/[/&]?/y, text, end)?.length ?? 0) === signAt;
}

function meaningOfName(sign: string, name: string, reading: Reading): Meaning | undefined {
  const type = '#＃'.includes(sign) ? 'channel' : 'mention';
  if (type === 'mention' && EVERYONE_NAMES.includes(name)) {
    return reading.everyone ? { type: 'everyone', name } : undefined;
  }
  const id = type === 'channel' ? reading.channel?.(name) : reading.user?.(name);
  return id === undefined ? undefined : { type, id, name };
}
