import { Query, type Span } from '../../../shared/search/query.ts';
import { foldLoosely } from '../../../shared/text/fold.ts';
import { NON_ASCII } from '../../../shared/text/patterns.ts';
import { excerpt } from '../text/format.ts';
import { MAX_PARSED_CHARS, plainText } from '../text/plain-text.ts';

const LEAD_CHARS = 40;
const SNIPPET_CHARS = 200;

/** A character with its marks, among which are the voicing signs of half-width kana. */
const CHARACTER = /[^][\p{M}\uff9e\uff9f]*/gu;

/** Folding changes lengths, so each folded character remembers where it came from. */
function placesIn(text: string, query: Query): Span[] {
  if (!NON_ASCII.test(text)) return query.placesIn(foldLoosely(text));
  const folds = new Map<string, string>();
  const sources: Span[] = [];
  let folded = '';
  for (const { 0: character, index } of text.matchAll(CHARACTER)) {
    const fold = folds.get(character) ?? foldLoosely(character);
    folds.set(character, fold);
    folded += fold;
    while (sources.length < folded.length) sources.push([index, index + character.length]);
  }
  return query
    .placesIn(folded)
    .map(([start, end]) => [sources[start]?.[0] ?? 0, sources[end - 1]?.[1] ?? 0]);
}

const queryOf = (q: string): Query => new Query({ q, prefix: true, phrases: true });

/** A text in pieces. The odd ones are the matches. */
export function highlighted(text: string, q: string): string[] {
  const pieces: string[] = [];
  let reached = 0;
  for (const [start, end] of placesIn(text, queryOf(q))) {
    if (end <= reached) continue;
    if (start > reached || reached === 0) pieces.push(text.slice(reached, start), '');
    pieces[pieces.length - 1] += text.slice(Math.max(start, reached), end);
    reached = end;
  }
  return [...pieces, text.slice(reached)];
}

/** The part of a message around what was sought, highlighted. */
export function snippet(markdown: string, q: string): string[] {
  const query = queryOf(q);
  const firstIn = (text: string): number => placesIn(text, query)[0]?.[0] ?? -1;
  const text = wordsAround(markdown, firstIn);
  const lead = [...text.slice(0, Math.max(0, firstIn(text)))];
  const skipped = lead.slice(0, -LEAD_CHARS).join('').length;
  return highlighted((skipped > 0 ? '…' : '') + excerpt(text.slice(skipped), SNIPPET_CHARS), q);
}

/** Without formatting, unless the match is in it, as in a link's address. */
function wordsAround(markdown: string, firstIn: (text: string) => number): string {
  const at = firstIn(markdown);
  const isFar = at > MAX_PARSED_CHARS - SNIPPET_CHARS;
  const gap = Math.max(markdown.lastIndexOf('\n', at), markdown.lastIndexOf(' ', at - LEAD_CHARS));
  const start = isFar ? gap + 1 : 0;
  const words = (start > 0 ? '…' : '') + plainText(markdown.slice(start));
  return at < 0 || firstIn(words) >= 0 ? words : markdown;
}
