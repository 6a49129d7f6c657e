import type { Query, Term } from '../../../shared/search/query.ts';
import { signsOf, wordsOf } from '../../../shared/search/words.ts';
import { foldLoosely } from '../../../shared/text/fold.ts';
import { type Criteria, has, isIndexedAsPublic, type Searchable, wordingOf } from './criteria.ts';

// FTS5 splits at each ASCII character that is no letter or digit, and keeps all others. No token
// made here holds one of those, so nothing that people write can be read as its query syntax.

/** The starts of words have lists of their own at this length. Others are merged when asked for. */
export const PREFIX_CHARS = 3;

const ONLY_WORDS = /^[a-z0-9 ]*$/;
const ONE_WORD = /^[a-z0-9]+$/;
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
function facet(name: 'in' | 'from' | 'has' | 'is', value: string): string {
  const fact = name + value;
  let hash = 0x811c9dc5;
  for (let i = 0; i < fact.length; i++) hash = Math.imul(hash ^ fact.charCodeAt(i), 0x01000193);
  const [high, low] = [hash >>> 16, hash & 0xffff];
  return String.fromCodePoint(PRIVATE_USE_PLANE + high, PRIVATE_USE_PLANE + low);
}

const [PUBLIC, CLOSED] = [facet('is', 'public'), facet('is', 'closed')];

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
  let tokens = textTokens(foldLoosely(wordingOf(message)));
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
export function isVague({ text, isPrefix }: Term): boolean {
  return isPrefix && text.length < PREFIX_CHARS && /^[0-9a-z\u00c0-\u0dff]+$/.test(text);
}

/** An FTS5 query that every match meets. */
export function expressionOf({ scope, author, has }: Criteria, terms: readonly Term[]): string {
  const scopes =
    scope === 'all'
      ? [PUBLIC, CLOSED]
      : [...(scope.isPublicToo ? [PUBLIC] : []), ...scope.channels.map((id) => facet('in', id))];
  return [
    ...terms.flatMap(conditionsOf),
    ...(author === undefined ? [] : [quoted(facet('from', author))]),
    ...(has === undefined ? [] : [quoted(facet('has', has))]),
    `(${scopes.map(quoted).join(' OR ')})`,
  ].join(' AND ');
}
