import { LIMITS } from '../../../shared/protocol/limits.ts';

/**
 * The parser's time grows with the square of the marks that it must pair up, and it cannot be
 * interrupted. A long, heavily formatted report has a few hundred.
 */
const MAX_MARKS = 1500;

const MARK = /[*_~`[\]<>|\\&@\n]|www\.|:\/\//gi;
const CONTAINER = /[ \t]*(?:>|[-+*][ \t]|\d{1,9}[.)][ \t])/gy;
const FENCE = /^( {0,3})(`{3,}(?=[^`]*$)|~{3,})/;

/** Text that Markdown would leave as it is, which is most of what people write. */
export function isPlain(text: string): boolean {
  return !/[*_~`[<|\\&@#\r\n]|www\.|:\/\/|^\s*(?:[-+>]|\d+[.)])/i.test(text);
}

/** Whether the text is sure to parse quickly. It takes one pass to tell. */
export function isCheapToParse(text: string): boolean {
  const lines = linesOutsideCode(text);
  const marks = lines.join('\n').match(MARK)?.length ?? 0;
  const isShallow = (line: string): boolean =>
    (line.match(CONTAINER)?.length ?? 0) <= LIMITS.markdownDepth;
  return marks <= MAX_MARKS && lines.every(isShallow);
}

/** Only a fence at the margin is surely one. After an indented fence, every line counts. */
function linesOutsideCode(text: string): string[] {
  const lines = text.split(/\r\n?|\n/);
  const outside: string[] = [];
  let open: string | undefined;
  for (const [index, line] of lines.entries()) {
    const [whole = '', indent, fence] = FENCE.exec(line) ?? [];
    if (open) {
      if (fence?.startsWith(open) && /^[ \t]*$/.test(line.slice(whole.length))) open = undefined;
    } else if (indent) {
      return outside.concat(lines.slice(index));
    } else {
      open = fence;
      outside.push(line);
    }
  }
  return outside;
}
