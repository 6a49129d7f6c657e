import type { Nodes } from 'mdast';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { toShortcodes } from '../../../shared/text/emoji.ts';
import { isGroupId } from '../../../shared/text/names.ts';
import { parseMessage, parseUnformatted } from '../../../shared/text/parse.ts';
import { findPieces, type Piece, type Reading } from '../../../shared/text/pieces.ts';
import { wordsOf } from '../../../shared/text/show-all.ts';
import { encodeEntities, type Names, tokenize } from './mrkdwn.ts';

const PUNCTUATION = /[\t\r\n!-/:-@[-`{-~]/g;

/** The mrkdwn that Slack would give a bot for a message that looks like this Markdown. */
export function toMrkdwn(markdown: string, writing: Writing): string {
  const isAffordable =
    markdown.length <= LIMITS.slackParsedChars &&
    (markdown.match(PUNCTUATION)?.length ?? 0) <= LIMITS.slackParsedPunctuation;
  return write((isAffordable ? parseMessage : parseUnformatted)(markdown, readingFor(writing)));
}

function write(node: Nodes): string {
  const children: Nodes[] = 'children' in node ? node.children : [];
  const inner = (): string[] => children.map(write);
  switch (node.type) {
    case 'root':
      return blocks(children);
    case 'text':
      return prose(node.value);
    case 'piece':
      return 'url' in node.piece ? link(node.value, node.piece.url) : referenceTo(node.piece);
    case 'link':
    case 'image':
      return link(wordsOf(node).replaceAll('\n', ' '), node.url);
    case 'heading':
    case 'strong':
      return `*${inner().join('')}*`;
    case 'emphasis':
      return `_${inner().join('')}_`;
    case 'delete':
      return `~${inner().join('')}~`;
    case 'inlineCode':
      return `\`${encodeEntities(node.value)}\``;
    case 'code':
      return `\`\`\`${encodeEntities(node.value)}\`\`\``;
    case 'break':
      return '\n';
    case 'thematicBreak':
      return '---';
    case 'blockquote':
      return blocks(children).replace(/^/gm, '&gt; ');
    case 'list':
      return node.children
        .map((item) => `${node.ordered ? item.marker : '•'} ${write(item)}`)
        .join('\n');
    case 'listItem': {
      const box = typeof node.checked === 'boolean' ? (node.checked ? '[x] ' : '[ ] ') : '';
      return box + inner().join('\n').replaceAll('\n', '\n    ');
    }
    case 'table': {
      const [head = '', ...rows] = inner();
      return [head, `|${'---|'.repeat(node.align?.length ?? 1)}`, ...rows].join('\n');
    }
    case 'tableRow':
      return `| ${inner().join(' | ')} |`;
    default:
      return inner().join('');
  }
}

/** Keeps a blank line only where the author left one. */
function blocks(nodes: readonly Nodes[]): string {
  const parts = nodes.map((node, index) => {
    const lines = (node.position?.start.line ?? 0) - (nodes[index - 1]?.position?.end.line ?? 0);
    return (index === 0 ? '' : lines > 1 ? '\n\n' : '\n') + write(node);
  });
  return parts.join('');
}

function link(label: string, url: string): string {
  const target = url.trim().replace(/[\s|]/g, encodeURIComponent);
  return `<${encodeEntities(label === url ? target : `${target}|${label}`)}>`;
}

/** A bot's own mrkdwn as Slack would store it: escaped, with links bracketed and emoji named. */
export function normalizeMrkdwn(
  mrkdwn: string,
  { linksUrls, writing }: { linksUrls: boolean; writing: Writing | undefined },
): string {
  const parts = tokenize(mrkdwn).map((token) => {
    if (token.type === 'newline') return '\n';
    if (token.type === 'text') return prose(token.text, writing);
    if (token.type === 'reference') {
      const label = token.target.startsWith('@') ? undefined : token.label;
      return `<${encodeEntities(label ? `${token.target}|${label}` : token.target)}>`;
    }
    const text = encodeEntities(token.text);
    if (token.type === 'url') return linksUrls ? `<${text}>` : text;
    const ticks = { fence: '```', code: '`', marker: '' }[token.type];
    return ticks + text + ticks;
  });
  return parts.join('');
}

export interface Writing {
  readonly names: Pick<Names, 'userId' | 'channelId'>;
  /** Whether a plain `@here` stands for `<!here>`. */
  readonly linksBroadcasts: boolean;
}

export function readingFor({ names, linksBroadcasts }: Writing): Reading {
  return {
    user: (name) => names.userId(name),
    channel: (name) => names.channelId(name),
    everyone: linksBroadcasts,
  };
}

/** Unstyled text as mrkdwn. With `writing`, the names in it become references. */
export function prose(text: string, writing?: Writing): string {
  if (!writing) return toShortcodes(encodeEntities(text));
  let mrkdwn = '';
  let end = 0;
  for (const piece of findPieces(text, readingFor(writing))) {
    mrkdwn += prose(text.slice(end, piece.start)) + referenceTo(piece);
    end = piece.start + piece.value.length;
  }
  return mrkdwn + prose(text.slice(end));
}

/** A piece that names nothing stays as it was typed. */
export function referenceTo(piece: Piece): string {
  switch (piece.type) {
    case 'mention':
      return isGroupId(piece.id) ? `<!subteam^${piece.id}|@${piece.name}>` : `<@${piece.id}>`;
    case 'channel':
      return `<#${piece.id}|${piece.name}>`;
    case 'everyone':
      return `<!${piece.name}>`;
    default:
      return encodeEntities(piece.value);
  }
}
