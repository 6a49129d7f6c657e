/** Where one of Markdown's signs is only a part of a path, a name or a number. */

import { matchAt, UNSPACED } from './patterns.ts';

const WORD = String.raw`(?:(?![${UNSPACED}])[\p{L}\p{N}])`;
const SPECIAL_NAMES =
  'init|main|name|file|all|dict|class|doc|str|repr|proto|pycache|tests|FILE|LINE';

/** Each matches a whole run of one mark. */
const PLAIN_MARKS = new RegExp(
  [
    // 2*3*4, (a+b)*(c+d), x**2. A stressed part of a word, as in un*believ*able, is a style.
    String.raw`(?<=${WORD}|[)\]])\*(?=${WORD}|\()` +
      String.raw`(?<!(?<![\p{L}\p{N}*])\p{L}{2,3}\*(?=\p{L}{2,40}\*\p{L}*(?![\p{L}\p{N}*])))` +
      String.raw`(?<!(?<![\p{L}\p{N}*])(?:\p{L}{2,3})?\*\p{L}{2,40}\*)`,
    String.raw`(?<=${WORD}|\))\*\*(?=\d)`,
    // 3~5, HEAD~1, ~5 ms, ~/bin.
    String.raw`(?<=[\p{L}\p{N}])~(?=[\p{L}\p{N}])|~(?=[\d/])|(?<=\d)~~(?=\d)`,
    // src/*/lib, a/_b_/c, but not **yes**/**no**.
    String.raw`(?<=[/\\])(?<![\p{L}\p{N}][*_~]{1,3}/)(?:\*+|_+|~+)(?=\.?[\p{L}\p{N}*]|[/\\])(?!\*)`,
    String.raw`(?<=/\*{1,2}/)\*+|(?<!\S)\*+(?=/\S{0,200}/\*)`,
    // __init__.py, app*.log, self.__dict__, .*foo.*
    String.raw`(?<=\w)(?:\*+|_+)(?=\.[a-z\d])|(?<=\.)(?<!\.\.)(?:\*+|_+)(?=\.?[a-z\d])`,
    String.raw`__(?:${SPECIAL_NAMES})__|__[a-z]{1,32}__(?=\()`,
  ].join('|'),
  'uy',
);

/** The marks at an offset, if they begin or end no style. */
export function plainMarksAt(text: string, offset: number): string | undefined {
  return matchAt(PLAIN_MARKS, text, offset);
}

/** A backslash is an escape only before what Markdown could take for its own. */
const ESCAPE = new RegExp(
  [
    String.raw`\\(?:[*_~\x60[\]<>&#@]|!\[|:[\w+-]{1,62}:)`,
    String.raw`(?<=^[ >]{0,40})\\[-+=]`,
    String.raw`(?<=^[ >]{0,40}\d{1,9})\\[.)]`,
  ].join('|'),
  'my',
);
const PATH = /^[^\p{L}\p{N}]*[a-z]:\\|^\.{1,2}\\|\\[\p{L}\p{N}]/iu;
/** No escaper doubles a backslash before a letter, so these are `\\host` or `"C:\\dir"`. */
const DOUBLED_AS_TYPED = /(?<!\\)(?:\\\\)+[\p{L}\p{N}]|^\\\\[?.]\\/u;
/** The arms of ¯\_(ツ)_/¯. */
const SHRUG = /\\_[^\s\\_`]{1,12}_\//y;

export interface Backslashes {
  /** How far they reach, with the sign that they escape. */
  readonly length: number;
  readonly isPlain: boolean;
}

/** Reads runs of backslashes from left to right. Each word is judged once, however many it has. */
export class BackslashReader {
  private word = { end: 0, isPath: false, isDoubled: false };
  private hasTable?: boolean;

  /** `isEscaped` is for a program's text, in which no backslash before a sign is left to chance. */
  constructor(
    private readonly text: string,
    private readonly isEscaped: boolean,
  ) {}

  at(offset: number): Backslashes {
    const { text } = this;
    const run = matchAt(/\\+/y, text, offset)?.length ?? 1;
    const escapesNext = run % 2 === 1 && /[!-/:-@[-`{-~]/.test(text.charAt(offset + run));
    const asEscape = { length: run + Number(escapesNext), isPlain: false };
    if (this.isEscaped) return asEscape;

    const shrug = matchAt(SHRUG, text, offset);
    if (shrug) return { length: shrug.length, isPlain: true };
    const { isPath, isDoubled } = this.wordAt(offset);
    const isPlain = isDoubled || (run === 1 && (isPath || !this.hasUse(offset)));
    return isPlain ? { length: run, isPlain } : asEscape;
  }

  private hasUse(offset: number): boolean {
    if (this.text[offset + 1] === '|') return (this.hasTable ??= /\| ?:?-|-:? ?\|/.test(this.text));
    return matchAt(ESCAPE, this.text, offset) !== undefined;
  }

  private wordAt(offset: number): { isPath: boolean; isDoubled: boolean } {
    if (offset < this.word.end) return this.word;
    let start = offset;
    while (start > this.word.end && /[^\s`]/.test(this.text.charAt(start - 1))) start--;
    const word = matchAt(/[^\s`]+/y, this.text, start) ?? '';
    const isDoubled = DOUBLED_AS_TYPED.test(word);
    this.word = { end: start + word.length, isPath: PATH.test(word), isDoubled };
    return this.word;
  }
}
