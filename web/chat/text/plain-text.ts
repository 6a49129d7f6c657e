import type { Nodes } from 'mdast';
import { fromMarkdown } from 'mdast-util-from-markdown';
import { gfmFromMarkdown } from 'mdast-util-gfm';
import { gfm } from 'micromark-extension-gfm';
import { excerpt } from './format.ts';
import { isCheapToParse, isPlain } from './markdown-budget.ts';
import { NO_HTML } from './markdown-plugins.ts';

/** A search draws a hundred previews at once, so each parses only this much. */
export const MAX_PARSED_CHARS = 500;

const OPTIONS = { extensions: [gfm(), NO_HTML], mdastExtensions: [gfmFromMarkdown()] };

/** The children of these run on. Those of all others are blocks, with space between. */
const RUNS_ON = /^(?:paragraph|heading|tableCell|emphasis|strong|delete|link|linkReference)$/;

/** The words that the start of a message shows, without its formatting. */
export function plainText(markdown: string): string {
  // A cut between the halves of a character would leave a broken one.
  const start = markdown.slice(0, MAX_PARSED_CHARS).replace(/\p{Surrogate}$/u, '');
  const isParsed = !isPlain(start) && isCheapToParse(start);
  const words = (isParsed && wordsOf(fromMarkdown(start, OPTIONS)).trim()) || start;
  return start.length < markdown.length ? `${words}…` : words;
}

/** A message in one line, for where it is quoted, read out or notified. */
export function preview(markdown: string, chars?: number): string {
  return excerpt(plainText(markdown), chars);
}

function wordsOf(node: Nodes): string {
  if ('value' in node) return node.value;
  if ('children' in node)
    return node.children.map(wordsOf).join(RUNS_ON.test(node.type) ? '' : ' ');
  if (node.type === 'image') return node.alt || node.url;
  return node.type === 'break' ? ' ' : '';
}
