// The one grammar of message text. What is drawn as a mention must be exactly what notifies, so the
// server, the page, the composer and Slack's layer all read by it.
//
// It first finds the pieces of a text: the stretches that chat has its own rule for, such as addresses,
// names and paths. The Markdown parser then takes each piece whole, unless it falls in code. Last,
// whatever would hide a word is turned back into what was typed.
import type { Nodes, Root } from 'mdast';
import { type Extension as TreeExtension, fromMarkdown } from 'mdast-util-from-markdown';
import { gfmStrikethroughFromMarkdown } from 'mdast-util-gfm-strikethrough';
import { gfmTableFromMarkdown } from 'mdast-util-gfm-table';
import { gfmTaskListItemFromMarkdown } from 'mdast-util-gfm-task-list-item';
import { cjkFriendlyExtension } from 'micromark-extension-cjk-friendly';
import { gfmStrikethroughCjkFriendly } from 'micromark-extension-cjk-friendly-gfm-strikethrough';
import { gfmTable } from 'micromark-extension-gfm-table';
import { gfmTaskListItem } from 'micromark-extension-gfm-task-list-item';
import type { Construct, Extension, State } from 'micromark-util-types';
import { LIMITS } from '../protocol/limits.ts';
import { isCheapToParse } from './budget.ts';
import { fenceAt, fenceFromMarkdown, fenceSyntax } from './fence.ts';
import { type Piece, type Reading, findPieces } from './pieces.ts';
import { descendantsOf, showAll, wordsOf } from './show-all.ts';
import { Source, nodeOf } from './source.ts';

declare module 'micromark-util-types' {
  interface TokenTypeMap {
    piece: 'piece';
  }
}

/** Whatever can begin a Markdown construct. Most of what people write has none. */
const MARKUP = /[*_~`[<|\\&\r]|\n\s*\n|^(?:[ \t]|[-+>=]|#+(?:\s|$)|\d+[.)]|:-)/m;
/** Paragraph, list item and text nodes add levels that a writer does not think of as nesting. */
const MAX_TREE_DEPTH = 2 * LIMITS.markdownDepth + 3;

/** A tag is ordinary text, and a backslash at the end of a line belongs to a path or a command. */
const LEFT_OUT: Extension = { disable: { null: ['htmlFlow', 'htmlText', 'hardBreakEscape'] } };
/** Markdown lets a bare line run on in the quote or the list above it. In chat, that is the answer. */
const bareLine: Construct = {
  tokenize(_effects, ok, nok) {
    return this.interrupt && this.parser.lazy[this.now().line] ? ok : nok;
  },
};
const SYNTAX = [
  LEFT_OUT,
  cjkFriendlyExtension(),
  gfmStrikethroughCjkFriendly(),
  gfmTable(),
  gfmTaskListItem(),
  // The last is tried first. A table would look a line ahead, and by then the quote has gone on.
  { flow: { null: [bareLine] } },
];
const TREE = [
  gfmStrikethroughFromMarkdown(),
  gfmTableFromMarkdown(),
  gfmTaskListItemFromMarkdown(),
];

/**
 * Text that cannot be parsed at once is left as typed, with its links and names. `found` spares a
 * caller that has the pieces a second search for them.
 */
export function parseMessage(typed: string, reading: Reading = {}, found?: readonly Piece[]): Root {
  // The parser skips a byte order mark without counting it, which would shift every offset.
  const text = typed.replace(/^\ufeff+/, '');
  const pieces = (text === typed && found) || findPieces(text, reading);
  const source = new Source(text, pieces);
  if (MARKUP.test(text) && isCheapToParse(text)) {
    const byStart = new Map(pieces.map((piece) => [piece.start, piece]));
    const root = fromMarkdown(text, {
      extensions: [...SYNTAX, fenceSyntax(text), pieceSyntax(byStart)],
      mdastExtensions: [...TREE, fenceFromMarkdown(text), pieceFromMarkdown(byStart)],
    });
    if (!isDeeperThan(MAX_TREE_DEPTH, root)) {
      showAll(root, source);
      return root;
    }
  }
  return unformatted(source);
}

/** As typed, but with links and names. */
export function parseUnformatted(text: string, reading: Reading = {}): Root {
  return unformatted(new Source(text, findPieces(text, reading)));
}

/** The words that a message shows. `emojiNamed` is from emoji.ts, for whoever has loaded that. */
export function plainText(text: string, emojiNamed?: (name: string) => string | undefined): string {
  const root = parseMessage(text);
  for (const node of descendantsOf(root)) {
    if (node.type !== 'piece' || node.piece.type !== 'shortName') continue;
    node.value = emojiNamed?.(node.value) ?? node.value;
  }
  return wordsOf(root).trim();
}

/** Whether the next line would be in a block of fenced code. */
export function endsInOpenFence(text: string): boolean {
  if (!/```|~~~/.test(text)) return false;
  // The line goes on in whatever quote or list item holds the last one.
  const margin = /^(?:[ \t>]|[-+*] |\d+[.)] )*/.exec(text.slice(text.lastIndexOf('\n') + 1));
  const probe = `${text}\n${margin?.[0].replace(/[^>\t]/g, ' ')}.`;
  const last = descendantsOf(parseMessage(probe)).at(-1);
  return last?.type === 'code' && fenceAt(probe, last.position?.start.offset ?? 0) !== undefined;
}

/** Whether what is typed next is code, counting a span that has yet to be closed. */
export function endsInCode(text: string): boolean {
  const line = text.slice(text.lastIndexOf('\n') + 1);
  return /(?<!`)`{1,2}(?!`)/.test(line.replace(/(`+)[^`]+\1/g, '')) || endsInOpenFence(text);
}

function unformatted(source: Source): Root {
  return { type: 'root', children: [{ type: 'paragraph', children: source.asTyped() }] };
}

/** Takes each piece whole, before Markdown can see a sign in it. */
function pieceSyntax(byStart: ReadonlyMap<number, Piece>): Extension {
  const construct: Construct = {
    previous() {
      return byStart.has(this.now().offset);
    },
    tokenize(effects, ok, nok) {
      let left = byStart.get(this.now().offset)?.value.length;
      const inside: State = (code) => {
        if (!left) {
          effects.exit('piece');
          return ok(code);
        }
        // A table's cell can end first.
        if (code === null) return nok(code);
        left--;
        effects.consume(code);
        return inside;
      };
      if (!left) return nok;
      effects.enter('piece');
      return inside;
    },
  };
  const firstCodes = [...byStart.values()].map(({ value }) => value.charCodeAt(0));
  return { text: Object.fromEntries(firstCodes.map((code) => [code, construct])) };
}

function pieceFromMarkdown(byStart: ReadonlyMap<number, Piece>): TreeExtension {
  return {
    exit: {
      piece(token) {
        const piece = byStart.get(token.start.offset);
        if (!piece) return;
        this.enter(nodeOf(piece), token);
        this.exit(token);
      },
    },
  };
}

function isDeeperThan(depth: number, node: Nodes): boolean {
  if (depth < 0) return true;
  return 'children' in node && node.children.some((child) => isDeeperThan(depth - 1, child));
}
