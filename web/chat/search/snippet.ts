import { excerpt } from '../text/format.ts';
import { MAX_PARSED_CHARS, plainText } from '../text/plain-text.ts';

const LEAD_CHARS = 40;
const SNIPPET_CHARS = 200;

/** Drops case and accents, as search does, and keeps every position where it was. */
function fold(text: string): string {
  return text.replace(/[^a-z ]/g, (unit) => unit.toLowerCase().normalize('NFD').charAt(0));
}

/** The part of a message around what was sought, in pieces. The odd ones are the matches. */
export function snippet(markdown: string, query: string): string[] {
  const words = fold(query)
    .split(/[\s"]+/)
    .filter(Boolean);
  const escaped = words.map((word) => word.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const pattern = new RegExp(escaped.join('|') || '(?!)', 'g');

  const text = wordsAround(markdown, pattern);
  const lead = [...text.slice(0, Math.max(0, fold(text).search(pattern)))];
  const skipped = lead.slice(0, -LEAD_CHARS).join('').length;
  const shown = (skipped > 0 ? '…' : '') + excerpt(text.slice(skipped), SNIPPET_CHARS);

  const pieces: string[] = [];
  let end = 0;
  for (const { 0: match, index } of fold(shown).matchAll(pattern)) {
    pieces.push(shown.slice(end, index), shown.slice(index, index + match.length));
    end = index + match.length;
  }
  return [...pieces, shown.slice(end)];
}

/** Without formatting, unless the match is in it, as in a link's address. */
function wordsAround(markdown: string, pattern: RegExp): string {
  const at = fold(markdown).search(pattern);
  const isFar = at > MAX_PARSED_CHARS - SNIPPET_CHARS;
  const gap = Math.max(markdown.lastIndexOf('\n', at), markdown.lastIndexOf(' ', at - LEAD_CHARS));
  const start = isFar ? gap + 1 : 0;
  const words = (start > 0 ? '…' : '') + plainText(markdown.slice(start));
  return at < 0 || fold(words).search(pattern) >= 0 ? words : markdown;
}
