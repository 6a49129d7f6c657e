import type { Query, Term } from '../../../shared/search/query.ts';
import { signsOf, wordsOf } from '../../../shared/search/words.ts';
import { foldLoosely } from '../../../shared/text/fold.ts';
import { type Criteria, has, isIndexedAsPublic, type Searchable, wordingOf } from './criteria.ts';

// Most filters are tokens in the index, like words.
//
// FTS5 splits at each ASCII character that is no letter or digit, and keeps all others. No token
// made here holds one of those, so nothing that people write can be read as its query syntax.

/** The starts of words have lists of their own at this length. Others are merged when asked for. */
export const PREFIX_CHARS = 3;

const ONLY_WORDS = /^[a-z0-9 ]*$/;
const ONE_WORD = /^[a-z0-9]+$/;
/** Digits, and the letters of Latin, Greek, Cyrillic, Hebrew and Arabic. */
const LETTERS = String.raw`0-9a-z\u03b1-\u03c9\u0430-\u045f\u05d0-\u05ea\u0621-\u064a`;
const SHORT_WORD = `(?<![${LETTERS}])([${LETTERS}]{1,3})(?![${LETTERS}])`;
const SHORT_PAIR = new RegExp(`${SHORT_WORD}[^${LETTERS}]+(?=${SHORT_WORD})`, 'g');
const FULL_WIDTH_SHIFT = 0xfee0;
const PRIVATE_USE_PLANE = 0xf0000;

/** Folded text has no full-width forms, which leaves them free to stand for ASCII's signs. */
function signToken(sign: string): string {
  return sign <= '~' ? String.fromCharCode(sign.charCodeAt(0) + FULL_WIDTH_SHIFT) : sign;
}

/**
 * Neighbours with no space between them, as in `example.com` or 北京, get a token of their own.
 * Either word alone may be in every message.
 */
function pairTokens(words: readonly string[]): string[] {
  return words.slice(1).map((word, index) => `${words[index]}·${word}`);
}

/**
 * A fact about a message, as its FNV-1a hash in two private-use characters. No text can pose as
 * one, and it is too short to be listed as the start of a word.
 */
function facet(name: 'in' | 'from' | 'has' | 'is' | 'near', value: string): string {
  const fact = name + value;
  let hash = 0x811c9dc5;
  for (let i = 0; i < fact.length; i++) hash = Math.imul(hash ^ fact.charCodeAt(i), 0x01000193);
  const [high, low] = [hash >>> 16, hash & 0xffff];
  return String.fromCodePoint(PRIVATE_USE_PLANE + high, PRIVATE_USE_PLANE + low);
}

const [PUBLIC, CLOSED] = [facet('is', 'public'), facet('is', 'closed')];

/**
 * Short words that follow each other, as in "to be". The commonest words are short, so this spares a
 * phrase reading most messages, for much less than the place of every word would cost.
 */
function shortPairTokens(folded: string): string[] {
  const tokens = [];
  for (let pair; (pair = SHORT_PAIR.exec(folded));)
    tokens.push(facet('near', `${pair[1]} ${pair[2]}`));
  return tokens;
}

function textTokens(folded: string): string {
  if (ONLY_WORDS.test(folded)) return folded;
  const tokens = [...new Set(signsOf(folded))].map(signToken);
  for (const chunk of folded.split(/\s+/)) {
    const words = ONE_WORD.test(chunk) ? [chunk] : wordsOf(chunk);
    tokens.push(words.length > 1 ? [...words, ...pairTokens(words)].join(' ') : (words[0] ?? ''));
  }
  return tokens.join(' ');
}

/** What a message is indexed under. */
export function tokensOf(message: Searchable): string {
  const { channel, author } = message;
  const folded = foldLoosely(wordingOf(message));
  let tokens = `${textTokens(folded)} ${shortPairTokens(folded).join(' ')}`;
  tokens += ` ${isIndexedAsPublic(channel) ? PUBLIC : CLOSED}`;
  tokens += ` ${facet('in', channel)} ${facet('from', author)}`;
  if (has(message, 'file')) tokens += ` ${facet('has', 'file')}`;
  if (has(message, 'link')) tokens += ` ${facet('has', 'link')}`;
  return tokens;
}

const quoted = (token: string): string => `"${token}"`;

function conditionsOf({ text, isPrefix }: Term): string[] {
  const words = wordsOf(text);
  if (words.length === 0) return signsOf(text).map(signToken).map(quoted);
  const tokens = words.length === 1 ? words : pairTokens(words);
  return tokens.map((token, index) =>
    isPrefix && index === tokens.length - 1 ? `${quoted(token)}*` : quoted(token),
  );
}

/** Whether the index can look for any of it. Spaces and control characters are not there. */
export function isSearchable({ terms }: Query): boolean {
  return terms.some((term) => conditionsOf(term).length > 0);
}

/** It may start so many words that merging their lists costs more than reading the newest messages. */
function isVague({ text, isPrefix }: Term): boolean {
  return isPrefix && text.length < PREFIX_CHARS && /^[0-9a-z\u00c0-\u0dff]+$/.test(text);
}

/**
 * FTS5 queries that every match meets. `rough` is worth a try first. It leaves out the lists that
 * are long and rule out little: those of vague terms, and of all that the reader may see.
 */
export function expressionsOf(
  { scope, author, has }: Criteria,
  query: Query,
): { exact: string; rough: string } {
  const scopes =
    scope === 'all'
      ? [PUBLIC, CLOSED]
      : [...(scope.isPublicToo ? [PUBLIC] : []), ...scope.channels.map((id) => facet('in', id))];
  const inScope = `(${scopes.map(quoted).join(' OR ')})`;
  const vague = query.terms.filter(isVague).flatMap(conditionsOf);
  const narrow = [
    ...query.terms.filter((term) => !isVague(term)).flatMap(conditionsOf),
    ...new Set(query.phrases.flatMap((words) => shortPairTokens(words.join(' '))).map(quoted)),
    ...(author === undefined ? [] : [quoted(facet('from', author))]),
    ...(has === undefined ? [] : [quoted(facet('has', has))]),
  ];
  const isWide = scope === 'all' || scope.isPublicToo;
  return {
    exact: [...narrow, ...vague, inScope].join(' AND '),
    rough: (isWide && narrow.length > 0 ? narrow : [...narrow, inScope]).join(' AND '),
  };
}
