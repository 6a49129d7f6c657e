import { fieldsOf, listOf, stringOf, type Fields } from '../fields.ts';
import {
  codeBlock,
  codeSpan,
  escapeInline,
  escapeLineStarts,
  link,
  muteBroadcasts,
  paragraphs,
  quoted,
  styled,
} from '../text/markdown.ts';
import type { Names } from '../text/mrkdwn.ts';
import { plainToMarkdown, reference } from '../text/to-markdown.ts';

const STYLES = { bold: '**', italic: '_', strike: '~~' };

/** A `rich_text` block as Markdown. */
export function richTextToMarkdown(block: Fields, names: Names): string {
  const parts = listOf(block.elements).map(fieldsOf);
  return paragraphs(parts.map((part) => partToMarkdown(part, names).trimEnd()));
}

function partToMarkdown(part: Fields, names: Names): string {
  const elements = listOf(part.elements).map(fieldsOf);
  switch (part.type) {
    case 'rich_text_list': {
      // A list within a list cuts it in two, and `offset` counts the items before the cut.
      const first = 1 + (/^\d{1,6}$/.test(stringOf(part.offset)) ? Number(part.offset) : 0);
      const bullet = (index: number): string =>
        part.style === 'ordered' ? `${first + index}.` : '-';
      return elements.map((item, index) => `${bullet(index)} ${section(item, names)}`).join('\n');
    }
    case 'rich_text_preformatted':
      return codeBlock(elements.map(({ text, url }) => stringOf(text ?? url)).join(''));
    case 'rich_text_quote':
      return quoted(section(part, names));
    default:
      return section(part, names);
  }
}

function section({ elements }: Fields, names: Names): string {
  const spans = listOf(elements).map((value) => {
    const element = fieldsOf(value);
    const style = fieldsOf(element.style);
    const text = stringOf(element.text);
    return Object.entries(STYLES).reduce(
      (markdown, [name, marker]) => (style[name] ? styled(marker, markdown) : markdown),
      style.code && text ? codeSpan(text) : span(element, names),
    );
  });
  return escapeLineStarts(spans.join(''));
}

function span(element: Fields, names: Names): string {
  const text = muteBroadcasts(escapeInline(stringOf(element.text ?? element.fallback)));
  switch (element.type) {
    case 'link':
      return link(text, stringOf(element.url));
    case 'user':
      return reference(`@${stringOf(element.user_id)}`, undefined, names);
    case 'channel':
      return reference(`#${stringOf(element.channel_id)}`, undefined, names);
    case 'broadcast':
      return reference(`!${stringOf(element.range)}`, undefined, names);
    case 'usergroup':
      return text || plainToMarkdown(`@${stringOf(element.usergroup_id)}`);
    case 'color':
      return plainToMarkdown(stringOf(element.value));
    case 'emoji': {
      const tone = stringOf(element.skin_tone);
      const suffix = /^[2-6]$/.test(tone) ? `:skin-tone-${tone}:` : '';
      return plainToMarkdown(`:${stringOf(element.name)}:${suffix}`);
    }
    default:
      return text;
  }
}
