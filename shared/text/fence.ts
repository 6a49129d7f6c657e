/**
 * Fenced code as people type it in a chat. It may begin on the line of the opening fence and end
 * on the line of the closing one, where Markdown would drop the first line and never close.
 */

import type { Extension as TreeExtension } from 'mdast-util-from-markdown';
import type { Construct, Effects, Extension, State, TokenType } from 'micromark-util-types';
import { matchAt } from './patterns.ts';

/** Any other word after a fence is the first line of the code. */
const LANGUAGES = new Set(
  `apache arduino asm astro bash bat batch c c# c++ cc cfg cjs clj clojure cmake cmd coffee conf
  console cpp cs csharp css csv dart diff docker dockerfile dotenv elixir elm env erlang ex fish
  fortran fsharp gherkin glsl go golang gql gradle graphql groovy h haskell hcl hpp hs html http ini
  java javascript jinja js json json5 jsonc jsonl jsx julia kotlin kt latex less lisp log lua make
  makefile markdown matlab md mermaid mjs mysql nginx nim nix none objc objectivec ocaml patch perl
  pgsql php pl plain plaintext postgresql powershell promql properties proto protobuf ps1 psql pwsh
  py pycon python python3 r rb regex rs ruby rust sass scala scheme scss sh shell shell-session
  solidity sql svelte svg swift terraform tex text tf toml ts tsx txt typescript vb vbnet verilog
  vim vue wasm xml yaml yml zig zsh`.split(/\s+/),
);

const OPENING = /`{3,}(?=[^`\r\n]*(?:[\r\n]|$))|~{3,}(?=[^~\r\n]*(?:[\r\n]|$))/y;
const LINE = /[^\r\n]*/y;

/** The fence that opens a block at an offset. */
export function fenceAt(text: string, offset: number): string | undefined {
  return matchAt(OPENING, text, offset);
}

function lineAt(text: string, offset: number): string {
  return matchAt(LINE, text, offset) ?? '';
}

/**
 * Where a block is closed in the line that begins at `start`. Words may follow only a message's
 * last fence, since code may speak of fences too. Tildes close on a line of their own, because
 * compilers underline with them.
 */
export function closingIn(
  text: string,
  start: number,
  fence: string,
): { start: number; end: number } | undefined {
  const line = lineAt(text, start);
  const at = line.indexOf(fence);
  if (at < 0) return undefined;
  const run = matchAt(/`+|~+/y, line, at) ?? fence;
  const [before, after] = [line.slice(0, at), line.slice(at + run.length)];
  const end = start + at + run.length;
  const isLast = (): boolean => /^[ \t]/.test(after) && !text.includes(fence, end);
  const closes = /\S/.test(after)
    ? fence.startsWith('`') && isLast()
    : /\S/.test(before)
      ? fence.startsWith('`')
      : before.length < 4 || !text.includes(fence, end);
  return closes ? { start: start + at, end } : undefined;
}

const isLineEnd = (code: number | null): boolean => code === null || code < -2;

/** The next line, unless it has left the quote or the list item that holds the block. */
const nextLine: Construct = {
  partial: true,
  tokenize(effects, ok, nok) {
    return (code) => {
      if (code === null) return nok(code);
      effects.enter('lineEnding');
      effects.consume(code);
      effects.exit('lineEnding');
      return (first) => (this.parser.lazy[this.now().line] ? nok(first) : ok(first));
    };
  },
};

/** Takes what is left of a line, or as much as `goesOn` allows, as one token. */
function take(effects: Effects, type: TokenType, next: State, goesOn = (): boolean => true): State {
  const inside: State = (code) => {
    if (isLineEnd(code) || !goesOn()) {
      effects.exit(type);
      return next(code);
    }
    effects.consume(code);
    return inside;
  };
  return (code) => {
    if (isLineEnd(code) || !goesOn()) return next(code);
    effects.enter(type, type === 'chunkText' ? { contentType: 'text' } : undefined);
    return inside(code);
  };
}

/** In place of Markdown's `codeFenced`, with the same tokens. */
export function fenceSyntax(text: string): Extension {
  const construct: Construct = {
    concrete: true,
    tokenize(effects, ok, nok) {
      const offset = (): number => this.now().offset;
      const upTo = (end: number) => (): boolean => offset() < end;
      const fence = fenceAt(text, offset());
      if (!fence) return nok;
      const [, previous] = this.events.at(-1) ?? [];
      const indent = previous?.type === 'linePrefix' ? offset() - previous.start.offset : 0;

      const finish: State = (code) => {
        effects.exit('codeFenced');
        if (isLineEnd(code)) return ok(code);
        effects.enter('paragraph');
        return take(effects, 'chunkText', (last) => {
          effects.exit('paragraph');
          return ok(last);
        })(code);
      };
      const atLineEnd: State = (code) =>
        this.interrupt ? ok(code) : effects.attempt(nextLine, atLineStart, finish)(code);
      const atLineStart: State = (code) => {
        const start = offset();
        const closing = closingIn(text, start, fence);
        const margin = Math.min(indent, matchAt(/ */y, text, start)?.length ?? 0);
        let content = take(effects, 'codeFlowValue', atLineEnd);
        if (closing) {
          const end = closing.end + (matchAt(/[ \t]*/y, text, closing.end)?.length ?? 0);
          content = take(effects, 'codeFencedFence', finish, upTo(end));
          const hasCode = /\S/.test(text.slice(start, closing.start));
          if (hasCode) content = take(effects, 'codeFlowValue', content, upTo(closing.start));
        }
        return take(effects, 'linePrefix', content, upTo(start + margin))(code);
      };

      return (code) => {
        effects.enter('codeFenced');
        return take(effects, 'codeFencedFence', atLineEnd)(code);
      };
    },
  };
  return {
    disable: { null: ['codeFenced'] },
    flow: { ['`'.charCodeAt(0)]: construct, ['~'.charCodeAt(0)]: construct },
  };
}

/** Decides whether the words after an opening fence name a language or begin the code. */
export function fenceFromMarkdown(text: string): TreeExtension {
  return {
    afterExit(token) {
      const parent = this.stack.at(-1);
      if (token.type !== 'codeFenced' || !parent || !('children' in parent)) return;
      const code = parent.children.at(-1);
      if (code?.type !== 'code') return;
      const first = lineAt(text, token.start.offset)
        .replace(/^(?:`+|~+)/, '')
        .trim();
      const language = first.toLowerCase();
      if (code.value && LANGUAGES.has(language)) code.lang = language;
      else if (first) code.value = code.value ? `${first}\n${code.value}` : first;
    },
  };
}
