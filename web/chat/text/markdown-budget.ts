import { LIMITS } from '../../../shared/protocol/limits.ts';

/**
 * The parser's time grows with the square of the marks that it must pair up, and it cannot be
 * interrupted. A long, heavily formatted report has a few hundred.
 */
const MAX_MARKS = 1000;
/** These cost several times what other marks do. */
const MAX_CONTAINERS = 300;
const MAX_IMAGES = 50;

/** The search for bare addresses takes time in the square of each unbroken run. */
const MAX_RUN_CHARS = 1500;
/** Short rows are padded, so a table can have far more cells than marks. */
const MAX_CELLS = 3000;

const RUN = /[!-~]+|[ \t]+/g;
const MARK = /[*_~`[\]<>|\\&@#\n]|www\.|:\/\//gi;
const CONTAINER = /[ \t]*(?:>|[-+*][ \t]|\d{1,9}[.)][ \t])/gy;
const FENCE = /^( {0,3})(`{3,}(?=[^`]*$)|~{3,})/;

/** Text that Markdown would leave as it is, which is most of what people write. */
export function isPlain(text: string): boolean {
  return !/[*_~`[<|\\&@#\r\n]|www\.|:\/\/|^\s*(?:[-+>]|\d+[.)])/i.test(text);
}

/** Whether the text is sure to parse quickly. It takes one pass to tell. */
export function isCheapToParse(text: string): boolean {
  const lines = linesOutsideCode(text);
  const prose = lines.join('\n');
  const count = (pattern: RegExp, within: string): number => within.match(pattern)?.length ?? 0;
  const runCost = (prose.match(RUN) ?? []).reduce((sum, run) => sum + run.length ** 2, 0);
  const depths = lines.map((line) => count(CONTAINER, line));
  return (
    count(MARK, prose) <= MAX_MARKS &&
    count(/!\[/g, prose) <= MAX_IMAGES &&
    runCost <= MAX_RUN_CHARS ** 2 &&
    depths.every((depth) => depth <= LIMITS.markdownDepth) &&
    depths.reduce((sum, depth) => sum + depth, 0) <= MAX_CONTAINERS &&
    lines.every((line) => count(/\|/g, line) * lines.length <= MAX_CELLS)
  );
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
