import type { Message } from '../../../shared/client/index.ts';
import { describeFiles } from '../../../shared/protocol/files.ts';
import { plainText as wordsShown } from '../../../shared/text/parse.ts';
import { emojiTable } from '../lazy.ts';
import { excerpt } from './format.ts';

/** A search draws a hundred previews at once, so each parses only this much. */
export const MAX_PARSED_CHARS = 500;

/** The words that the start of a message shows, without its formatting. */
export function plainText(markdown: string): string {
  // A cut between the halves of a character would leave a broken one.
  const start = markdown.slice(0, MAX_PARSED_CHARS).replace(/\p{Surrogate}$/u, '');
  const words = wordsShown(start, emojiTable.get()?.emojiNamed);
  return start.length < markdown.length ? `${words}…` : words;
}

/** A text in one line, for where it is quoted, read out or notified. */
export function preview(markdown: string, chars?: number): string {
  return excerpt(plainText(markdown), chars);
}

/** A message without text is named by its files. */
export function previewOf(
  { text, files }: Pick<Message, 'text'> & { files?: readonly { name: string }[] },
  chars?: number,
): string {
  return preview(text, chars) || describeFiles(files);
}
