import { matchAt, NON_ASCII, UNSPACED } from '../text/patterns.ts';

const LETTER = String.raw`[\p{L}\p{M}\p{N}]`;
const SPACED_LETTER = `(?![${UNSPACED}])${LETTER}`;

/** In the other scripts, each character counts as a word. */
const WORD = new RegExp(`(?:${SPACED_LETTER})+|${LETTER}`, 'gu');
const ASCII_WORD = /[a-z0-9]+/g;
const SIGN = /[\p{P}\p{S}]/gu;
const WITHIN_WORD = new RegExp(`(?<=${SPACED_LETTER})${SPACED_LETTER}`, 'uy');
const REST_OF_WORD = new RegExp(`(?:${SPACED_LETTER})*`, 'uy');
const FIRST_LETTER_TO_LAST = new RegExp(`${LETTER}(?:.*${LETTER})?`, 'su');

// All of these take text that `foldLoosely` has folded.

export function wordsOf(text: string): string[] {
  return text.match(NON_ASCII.test(text) ? WORD : ASCII_WORD) ?? [];
}

export function placedWordsOf(text: string): RegExpExecArray[] {
  return [...text.matchAll(NON_ASCII.test(text) ? WORD : ASCII_WORD)];
}

/** Punctuation, symbols and emoji. */
export function signsOf(text: string): string[] {
  return text.match(SIGN) ?? [];
}

export function isWithinWord(text: string, index: number): boolean {
  WITHIN_WORD.lastIndex = index;
  return WITHIN_WORD.test(text);
}

export function endOfWord(text: string, index: number): number {
  return index + (matchAt(REST_OF_WORD, text, index)?.length ?? 0);
}

/** Without the signs around it, unless they are all there is. */
export function coreOf(term: string): string {
  return FIRST_LETTER_TO_LAST.exec(term)?.[0] ?? term;
}
