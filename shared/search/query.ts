import { foldLoosely } from '../text/fold.ts';
import { coreOf, endOfWord, isWithinWord, placedWordsOf, wordsOf } from './words.ts';

export interface Wording {
  readonly q?: string;
  /** Each term may be the start of a word. */
  readonly prefix?: boolean;
  /** Words between double quotes must follow each other. */
  readonly phrases?: boolean;
}

export interface Term {
  readonly text: string;
  readonly isPrefix: boolean;
}

export type Span = readonly [start: number, end: number];

/** Phones curl their quotes. One that follows a letter or a digit, as in 5", opens nothing. */
export const QUOTED = /(?<=^|\s)["“„«]([^"“”»]*)(?:["“”»]|$)/;

function* placesOfTerm({ text, isPrefix }: Term, within: string): Generator<Span> {
  for (let start = within.indexOf(text); start >= 0; start = within.indexOf(text, start + 1)) {
    const end = start + text.length;
    // No match begins in the rest of this word, however long it is.
    if (isWithinWord(within, start)) start = endOfWord(within, start) - 1;
    else if (isPrefix || !isWithinWord(within, end)) yield [start, end];
  }
}

/** Signs between the words do not count, so formatting does not hide a phrase. */
function* placesOfPhrase(phrase: readonly string[], within: string): Generator<Span> {
  const words = placedWordsOf(within);
  for (const [at, first] of words.entries()) {
    const last = words[at + phrase.length - 1];
    if (last && phrase.every((word, offset) => words[at + offset]?.[0] === word)) {
      yield [first.index, last.index + last[0].length];
    }
  }
}

const spaced = (words: readonly string[]): string => ` ${words.join(' ')} `;

/**
 * What someone looks for, by the same rules in the index and in the page's highlights. A text
 * matches if it holds every term. Punctuation counts inside a term or alone, but not around one.
 */
export class Query {
  /** Those of the phrases too. */
  readonly terms: readonly Term[];
  /** The words of each, in order. */
  readonly phrases: readonly string[][];
  private readonly looseTerms: readonly Term[];

  constructor({ q = '', prefix = false, phrases = false }: Wording) {
    const typed = foldLoosely(q);
    const parts = phrases ? typed.split(QUOTED) : [typed];
    const quoted = parts.filter((_, index) => index % 2 === 1);
    const loose = parts.filter((_, index) => index % 2 === 0);
    const termsOf = (texts: string[], isPrefix: boolean): Term[] =>
      [...new Set(texts.join(' ').match(/\S+/g)?.map(coreOf))].map((text) => ({ text, isPrefix }));
    const isPhrase = (text: string): boolean => wordsOf(text).length > 1;

    this.phrases = quoted.filter(isPhrase).map(wordsOf);
    const lone = quoted.filter((text) => !isPhrase(text));
    this.looseTerms = [...termsOf(loose, prefix), ...termsOf(lone, false)];
    this.terms = [...this.looseTerms, ...termsOf(quoted.filter(isPhrase), false)];
  }

  matches(text: string): boolean {
    const folded = foldLoosely(text);
    if (this.terms.some((term) => placesOfTerm(term, folded).next().done)) return false;
    if (this.phrases.length === 0) return true;
    const words = spaced(wordsOf(folded));
    return this.phrases.every((phrase) => words.includes(spaced(phrase)));
  }

  /** Where it is found in a folded text, in order. The spans may overlap. */
  placesIn(folded: string): Span[] {
    return [
      ...this.looseTerms.flatMap((term) => [...placesOfTerm(term, folded)]),
      ...this.phrases.flatMap((phrase) => [...placesOfPhrase(phrase, folded)]),
    ].sort((a, b) => a[0] - b[0]);
  }
}
