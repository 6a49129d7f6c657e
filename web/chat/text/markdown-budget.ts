import { LIMITS } from '../../../shared/protocol/limits.ts';

/**
 * The parser cannot be interrupted, and some inputs take it minutes. Each figure bounds one way
 * for its time to grow faster than the text. A long, heavily formatted report is within them all.
 */
const BUDGET = {
  /** Code included. */
  lines: 5000,
  /** Each may be tried against every other. */
  marks: 1000,
  containers: 300,
  images: 50,
  /** The search for bare addresses starts again at each character of an unbroken run. */
  runCharsSquared: 1500 ** 2,
  /** A mark may look back over its whole paragraph. */
  markChars: 3_000_000,
  /** Every word after an open `[` looks back as far as that. */
  bracketedCharsSquared: 3000 ** 2,
  /** Short rows are padded, so a table can have far more cells than marks. */
  cells: 3000,
};

const MARK = /[*_~`[\]<>|\\&@#\n]|www\.|:\/\//gi;
const RUN = /[!-~]+|[ \t]+/g;
const CONTAINER = /[ \t]*(?:>|[-+*][ \t]|\d{1,9}[.)][ \t])/gy;
const FENCE = /^( {0,3})(`{3,}(?=[^`]*$)|~{3,})/;

const count = (pattern: RegExp, text: string): number => text.match(pattern)?.length ?? 0;
const sum = (texts: readonly string[], costOf: (text: string) => number): number =>
  texts.reduce((total, text) => total + costOf(text), 0);

/** Text that Markdown would leave as it is, which is most of what people write. */
export function isPlain(text: string): boolean {
  return !/[*_~`[<|\\&@#\r\n]|www\.|:\/\/|^\s*(?:[-+>]|\d+[.)])/i.test(text);
}

export function isCheapToParse(text: string): boolean {
  const lines = linesOutsideCode(text);
  const prose = lines.join('\n');
  const paragraphs = prose.split('\n\n');
  return (
    count(/\r\n?|\n/g, text) <= BUDGET.lines &&
    count(MARK, prose) <= BUDGET.marks &&
    count(/!\[/g, prose) <= BUDGET.images &&
    sum(prose.match(RUN) ?? [], (run) => run.length ** 2) <= BUDGET.runCharsSquared &&
    sum(paragraphs, (one) => count(MARK, one) * one.length) <= BUDGET.markChars &&
    sum(paragraphs, (one) => charsAfterOpenBracket(one) ** 2) <= BUDGET.bracketedCharsSquared &&
    sum(lines, (line) => count(CONTAINER, line)) <= BUDGET.containers &&
    lines.every((line) => count(CONTAINER, line) <= LIMITS.markdownDepth) &&
    lines.every((line) => count(/\|/g, line) * lines.length <= BUDGET.cells)
  );
}

function charsAfterOpenBracket(paragraph: string): number {
  const rest = paragraph.replace(/\[[^[\]\\`<]{0,300}]/g, '');
  return rest.includes('[') ? rest.length - rest.indexOf('[') : 0;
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
