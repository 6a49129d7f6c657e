import type { Nodes } from 'mdast';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { parseMessage, parseUnformatted } from '../../../shared/text/parse.ts';
import { wordsOf } from '../../../shared/text/show-all.ts';
import { encodeEntities } from './mrkdwn.ts';
import { type Writing, prose, readingFor, referenceTo } from './prose.ts';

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
