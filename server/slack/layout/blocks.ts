import type { Card } from '../../../shared/protocol/messages.ts';
import { type Fields, fieldsOf, isFields, listOf, stringOf } from '../fields.ts';
import { link, safeUrl } from '../text/markdown.ts';
import type { Names } from '../text/names.ts';
import { plainToMarkdown, toMarkdown } from '../text/to-markdown.ts';
import { blockIdOf, readControls } from './controls.ts';
import { richTextToMarkdown } from './rich-text.ts';

/** The keys under which a block of an unknown type may hold words. */
const WORD_KEYS = ['text', 'title', 'label', 'alt_text', 'description'];

/**
 * Block Kit as the parts of cards, in reading order. Buttons and selects are read only with a
 * `scope`, which keeps the IDs made up for them apart from those of the message's other lists.
 */
export function readBlocks(blocks: unknown, names: Names, scope?: string): Card[] {
  const list = listOf(blocks).filter(isFields);
  return list.flatMap((block, index) => {
    const parts = readBlock(block, index === list.length - 1, names);
    if (scope === undefined) return parts;
    const elements = block.type === 'actions' ? listOf(block.elements) : [block.accessory];
    return [...parts, { controls: readControls(elements, blockIdOf(block, scope + index)) }];
  });
}

/** The buttons that are links. */
export function readLinks(elements: readonly unknown[]): Card {
  const links = elements.map(fieldsOf).flatMap(({ text, url: given }) => {
    const url = safeUrl(stringOf(given));
    const label = plainToMarkdown(stringOf(isFields(text) ? text.text : text));
    return url ? [{ label: label || plainToMarkdown(url), url }] : [];
  });
  return { links };
}

export function imageLink(url: unknown, description?: unknown): string {
  return link(plainToMarkdown(stringOf(description) || (url ? 'Image' : '')), stringOf(url));
}

function readBlock(block: Fields, isLast: boolean, names: Names): Card[] {
  switch (block.type) {
    case 'header':
      return [{ title: readText(block.text, names) }];
    case 'section': {
      const fields = listOf(block.fields).map((field) => splitField(readText(field, names)));
      return [{ text: readText(block.text, names) }, { fields }, readLinks([block.accessory])];
    }
    case 'context': {
      const texts = listOf(block.elements).map((element) => readText(element, names));
      const line = texts.filter(Boolean).join(' · ');
      return [isLast ? { footer: line } : { text: line }];
    }
    case 'actions':
      return [readLinks(listOf(block.elements))];
    case 'image':
      return [{ text: imageLink(block.image_url, fieldsOf(block.title).text ?? block.alt_text) }];
    case 'markdown':
      return [{ text: stringOf(block.text) }];
    case 'rich_text':
      return [{ text: richTextToMarkdown(block, names) }];
    case 'table': {
      const rows = listOf(block.rows).map((row) => wordsIn(row, names).join(' · '));
      return [{ text: rows.join('\n') }];
    }
    default:
      return [{ text: wordsIn(block, names).join('\n') }];
  }
}

/** A text object, or the bare string that some senders put in its place. */
function readText(value: unknown, names: Names): string {
  const { type, text, verbatim } = isFields(value) ? value : fieldsOf({ text: value });
  if (type === 'plain_text') return plainToMarkdown(stringOf(text));
  return toMarkdown(stringOf(text), { names, isStyled: true, linksNames: verbatim !== true });
}

/** Section fields have no titles, so by custom each begins with a line in bold. */
function splitField(markdown: string): NonNullable<Card['fields']>[number] {
  const [, title = '', value = markdown] = /^\*\*([^*\n]+)\*\*\n([^]*)$/.exec(markdown) ?? [];
  return { title, value, short: true };
}

/** Recursion is safe: `parseJson` has bounded the depth. */
function wordsIn(value: unknown, names: Names): string[] {
  if (typeof value !== 'object' || value === null) return [];
  if (isFields(value) && value.type === 'mrkdwn') return [readText(value, names)];
  return Object.entries(value).flatMap(([key, inner]) =>
    WORD_KEYS.includes(key) && stringOf(inner)
      ? [plainToMarkdown(stringOf(inner))]
      : wordsIn(inner, names),
  );
}
