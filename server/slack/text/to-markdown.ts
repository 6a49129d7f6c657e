import { expandShortcodes } from '../../../shared/text/emoji.ts';
import { EVERYONE_NAMES, mayBeginName, mayEndName } from '../../../shared/text/names.ts';
import {
  codeBlock,
  codeSpan,
  escapeInline,
  escapeLineStarts,
  link,
  muteBroadcasts,
} from './markdown.ts';
import { decodeEntities, MARKERS, type Names, type Token, tokenize } from './mrkdwn.ts';

export interface Reading {
  readonly names: Names;
  /** Whether `*`, `_`, `~`, backticks and `>` style the text. */
  readonly isStyled: boolean;
  /** Whether a plain `@here` notifies, as `<!here>` always does. */
  readonly linksNames: boolean;
}

/** Markdown that looks as the mrkdwn would in Slack. */
export function toMarkdown(mrkdwn: string, reading: Reading): string {
  const output: string[] = [];
  let isRestQuoted = false;
  let wasQuoted = false;

  for (const line of linesOf(tokenize(mrkdwn), reading.isStyled)) {
    if (typeof line === 'string') {
      output.push(codeBlock(line));
      wasQuoted = false;
      continue;
    }
    const text = inline(line, reading);
    const quote = reading.isStyled ? /^>(>>)? ?/.exec(text) : null;
    isRestQuoted ||= quote?.[1] !== undefined;
    const body = escapeLineStarts(text.slice(quote?.[0].length));
    const isQuoted: boolean = isRestQuoted || quote !== null;
    // Without a blank line, Markdown would draw this line into the quote above it.
    if (wasQuoted && !isQuoted && body) output.push('');
    output.push(isQuoted ? `> ${body}` : body);
    wasQuoted = isQuoted;
  }
  return output.join('\n');
}

/** Slack's `plain_text`, in which only entities and emoji mean anything. */
export function plainToMarkdown(text: string): string {
  return escapeLineStarts(muteBroadcasts(escapeInline(expandShortcodes(decodeEntities(text)))));
}

/** The tokens of each line, or a block's code. A block needs lines of its own in Markdown. */
function linesOf(tokens: readonly Token[], isStyled: boolean): (Token[] | string)[] {
  const lines: (Token[] | string)[] = [];
  let line: Token[] = [];
  const isBesideBlock = (): boolean => line.length === 0 && typeof lines.at(-1) === 'string';
  for (const token of tokens) {
    if (token.type === 'newline') {
      if (!isBesideBlock()) lines.push(line);
      line = [];
    } else if (token.type === 'fence' && isStyled) {
      if (line.length > 0) lines.push(line);
      lines.push(token.text);
      line = [];
    } else line.push(token);
  }
  return isBesideBlock() ? lines : [...lines, line];
}

function inline(tokens: readonly Token[], reading: Reading): string {
  const parts: string[] = [];
  // What needs an escape depends on its neighbours, so literal text is taken a whole run at a time.
  let literal = '';
  const flush = (): void => {
    const escaped = escapeInline(expandShortcodes(literal));
    parts.push(reading.linksNames ? escaped : muteBroadcasts(escaped));
    literal = '';
  };

  tokens.forEach((token, index) => {
    const next = tokens[index + 1];
    const piece = pieceOf(token, next, reading);
    if ('literal' in piece) {
      literal += piece.literal;
      return;
    }
    // A mention that ran into a word would name someone else, or nobody.
    const isMention = piece.markdown.startsWith('@');
    const runsOn = (): boolean =>
      literal.endsWith('\\') || !mayBeginName(`${literal}@`, literal.length);
    if (isMention && runsOn()) literal += ' ';
    flush();
    // `!` before a link would make an image of it.
    if (piece.markdown.startsWith('[')) parts.push((parts.pop() ?? '').replace(/!$/, '\\!'));
    parts.push(piece.markdown);
    if (!isMention || next?.type !== 'text') return;
    const runsInto = !mayEndName(piece.markdown + next.text, piece.markdown.length);
    if (runsInto || /^[\p{L}\p{N}]/u.test(next.text)) literal = ' ';
  });
  flush();
  return parts.join('');
}

function pieceOf(
  token: Token,
  next: Token | undefined,
  { names, isStyled }: Reading,
): { literal: string } | { markdown: string } {
  switch (token.type) {
    case 'newline':
      return { literal: '\n' };
    case 'text':
      return { literal: token.text };
    case 'fence':
      return { literal: `\`\`\`${token.text}\`\`\`` };
    case 'code':
      return isStyled ? { markdown: codeSpan(token.text) } : { literal: `\`${token.text}\`` };
    case 'marker':
      if (!isStyled || !token.isPaired) return { literal: token.text };
      return { markdown: MARKERS[token.text] ?? '' };
    case 'url': {
      // A bare URL would swallow a marker or an escape that touched it.
      const standsFree = !next || (next.type === 'text' && /^[.,:;!?)]*(\s|$)/.test(next.text));
      return {
        markdown: standsFree && !/[*_~]$/.test(token.text) ? token.text : link('', token.text),
      };
    }
    case 'reference':
      return { markdown: reference(token.target, token.label, names) };
  }
}

/** What stood between `<` and `>`. */
export function reference(target: string, label: string | undefined, names: Names): string {
  const shown = (text: string): string => muteBroadcasts(escapeInline(expandShortcodes(text)));
  const id = target.slice(1);
  if (target.startsWith('@')) {
    const name = names.userName(id);
    return name ? `@${name}` : shown(`@${label?.replace(/^@/, '') ?? id}`);
  }
  if (target.startsWith('#')) return shown(`#${names.channelName(id) ?? label ?? id}`);
  const group = target.startsWith('!subteam^') && names.groupName?.(id.slice('subteam^'.length));
  if (group) return `@${group}`;
  // A date, or a group that is not ours, carries its own fallback.
  if (target.startsWith('!')) return EVERYONE_NAMES.includes(id) ? `@${id}` : shown(label ?? id);
  return link(label ? shown(label) : '', target);
}
