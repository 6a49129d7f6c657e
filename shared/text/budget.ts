import { LIMITS } from '../protocol/limits.ts';
import { closingIn, fenceAt } from './fence.ts';

/**
 * The parser cannot be interrupted, and some inputs take it minutes. Each figure bounds one way
 * for its time to grow faster than the text. A long, heavily formatted report is within them all.
 */
const BUDGET = {
  /** Code included. */
  lines: 5000,
  /** Each may be tried against every other. */
  marks: 1000,
  /** Each of these only interrupts the parser, but that is slow too. */
  stops: 2000,
  containers: 300,
  images: 50,
  /** A mark may look back over its whole paragraph. */
  markChars: 3_000_000,
  /** Short rows are padded, so a table can have far more cells than marks. */
  cells: 3000,
};

const MARK = /[*_~`[\]<>|\\&@#\n]|www\.|:\/\//gi;
const CONTAINER = /[ \t]*(?:>|[-+*][ \t]|\d{1,9}[.)][ \t])/gy;

const count = (pattern: RegExp, text: string): number => text.match(pattern)?.length ?? 0;
const sum = (texts: readonly string[], costOf: (text: string) => number): number =>
  texts.reduce((total, text) => total + costOf(text), 0);

export function isCheapToParse(text: string): boolean {
  const lines = linesOutsideCode(text);
  const prose = lines.join('\n');
  return (
    count(/\r\n?|\n/g, text) <= BUDGET.lines &&
    count(MARK, prose) <= BUDGET.marks &&
    count(/[!:＠＃]/g, prose) <= BUDGET.stops &&
    count(/!\[/g, prose) <= BUDGET.images &&
    sum(prose.split('\n\n'), (one) => count(MARK, one) * one.length) <= BUDGET.markChars &&
    sum(lines, (line) => count(CONTAINER, line)) <= BUDGET.containers &&
    lines.every((line) => count(CONTAINER, line) <= LIMITS.markdownDepth) &&
    lines.every((line) => count(/\|/g, line) * lines.length <= BUDGET.cells)
  );
}

/** Only a fence at the margin is surely one. After an indented fence, every line counts. */
function linesOutsideCode(text: string): string[] {
  const outside: string[] = [];
  let open: string | undefined;
  let isSure = true;
  for (const { 1: line = '', index } of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    if (open) {
      const closing = closingIn(text, index, open);
      if (!closing) continue;
      outside.push(line.slice(closing.end - index));
      open = undefined;
    } else {
      isSure &&= !/^ {1,3}(?:```|~~~)/.test(line);
      if (isSure) open = fenceAt(text, index);
      outside.push(line);
    }
  }
  return outside;
}
