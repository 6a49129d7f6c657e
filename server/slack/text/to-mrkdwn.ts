import type { Nodes, Root } from 'mdast';
import { fromMarkdown } from 'mdast-util-from-markdown';
import { gfmFromMarkdown } from 'mdast-util-gfm';
import { gfm } from 'micromark-extension-gfm';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { encodeEntities } from './mrkdwn.ts';
import { prose, type Writing } from './prose.ts';

/** Whatever can begin a Markdown construct. Text with none is spared the parser. */
const MARKUP = /[*_~`[<\\&|\r\n]|^[ \t#>+-]|^\d+[.)]|:\/\/|www\.|\w@/;
const PUNCTUATION = /[\t\r\n!-/:-@[-`{-~]/g;

/** The mrkdwn that Slack would give a bot for a message that looks like this Markdown. */
export function toMrkdwn(markdown: string, writing: Writing): string {
  const isAffordable =
    markdown.length <= LIMITS.slackParsedChars &&
    (markdown.match(PUNCTUATION)?.length ?? 0) <= LIMITS.slackParsedPunctuation;
  if (!isAffordable || !MARKUP.test(markdown)) return prose(markdown, writing);
  const root = fromMarkdown(markdown, {
    extensions: [gfm()],
    mdastExtensions: [gfmFromMarkdown()],
  });
  return new Writer(markdown, root, writing).write(root, 0);
}

class Writer {
  private readonly definitions = new Map<string, string>();

  constructor(
    private readonly source: string,
    root: Root,
    private readonly writing: Writing,
  ) {
    for (const node of root.children) {
      if (node.type === 'definition') this.definitions.set(node.identifier, node.url);
    }
  }

  write(node: Nodes, depth: number): string {
    if (depth > LIMITS.markdownDepth) return this.asTyped(node);
    const children: Nodes[] = 'children' in node ? node.children : [];
    const inner = (): string[] => children.map((child) => this.write(child, depth + 1));
    switch (node.type) {
      case 'root':
        return this.blocks(children, inner());
      case 'paragraph':
        return inner().join('');
      case 'text':
        return prose(node.value, this.writing);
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
      case 'blockquote':
        return this.blocks(children, inner()).replace(/^/gm, '&gt; ');
      case 'list':
        return inner()
          .map((item, index) => `${node.ordered ? `${(node.start ?? 1) + index}.` : '•'} ${item}`)
          .join('\n');
      case 'listItem': {
        const box = typeof node.checked === 'boolean' ? (node.checked ? '[x] ' : '[ ] ') : '';
        return box + inner().join('\n').replaceAll('\n', '\n    ');
      }
      case 'link':
      case 'image':
        return this.link(node, node.url);
      case 'linkReference':
      case 'imageReference':
        return this.link(node, this.definitions.get(node.identifier) ?? '');
      case 'definition':
        return '';
      default:
        return this.asTyped(node);
    }
  }

  /** Keeps a blank line only where the author left one. */
  private blocks(nodes: readonly Nodes[], texts: readonly string[]): string {
    const parts = nodes.map(({ position }, index) => {
      const lines = (position?.start.line ?? 0) - (nodes[index - 1]?.position?.end.line ?? 0);
      return texts[index] && (lines > 1 ? '\n\n' : '\n') + texts[index];
    });
    return parts.join('').replace(/^\n+/, '');
  }

  private link(node: Nodes, url: string): string {
    const label = textOf(node, 0).replaceAll('\n', ' ');
    // Anything else between brackets would read as a mention.
    if (!/^[a-z][a-z+.-]*:/i.test(url)) return this.asTyped(node);
    const target = url.replace(/[\s|]/g, encodeURIComponent);
    return `<${encodeEntities(label && label !== url ? `${target}|${label}` : target)}>`;
  }

  private asTyped(node: Nodes): string {
    const { position } = node;
    const typed = position && this.source.slice(position.start.offset, position.end.offset);
    return prose(typed ?? textOf(node, 0), this.writing);
  }
}

function textOf(node: Nodes, depth: number): string {
  if ('value' in node) return node.value;
  if ('alt' in node) return node.alt ?? '';
  if (!('children' in node) || depth > LIMITS.markdownDepth) return '';
  return node.children.map((child) => textOf(child, depth + 1)).join('');
}
