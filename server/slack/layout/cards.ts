import type { Card } from '../../../shared/protocol/messages.ts';
import { type Fields, fieldsOf, isFields, listOf, stringOf } from '../fields.ts';
import { link, paragraphs, safeUrl, styled } from '../text/markdown.ts';
import type { Names } from '../text/mrkdwn.ts';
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
  const { type, url } = fieldsOf(value);
  if (type === 'mrkdwn') return [readText(value, names)];
  if (type === 'rich_text') return [richTextToMarkdown(fieldsOf(value), names)];
  const address = stringOf(url ?? fieldsOf(value).title_url);
  const words = Object.entries(value).flatMap(([key, inner]) =>
    WORD_KEYS.includes(key) && stringOf(inner)
      ? [plainToMarkdown(stringOf(inner))]
      : wordsIn(inner, names),
  );
  return safeUrl(address) ? [...words, link('', address)] : words;
}

const NAMED_COLORS: ReadonlyMap<string, string> = new Map([
  ['good', '#2eb67d'],
  ['warning', '#ecb22e'],
  ['danger', '#e01e5a'],
]);

/** One legacy attachment, with any blocks nested in it. `scope` is as for `readBlocks`. */
export function readAttachment(
  attachment: Fields,
  names: Names,
  linksNames: boolean,
  scope?: string,
): Card[] {
  const read = (value: unknown, isStyled = true): string =>
    toMarkdown(stringOf(value), { names, isStyled, linksNames });
  const linked = (label: unknown, url: unknown): string =>
    url ? link(plainToMarkdown(stringOf(label)), stringOf(url)) : read(label, false);

  const color = readColor(attachment.color);
  const fields = listOf(attachment.fields)
    .map(fieldsOf)
    .map(({ title, value, short }) => ({
      title: plainToMarkdown(stringOf(title)),
      value: read(value),
      short: short === true,
    }));
  const body: Card[] = [
    { title: attachment.title ? linked(attachment.title, attachment.title_link) : '' },
    { text: attachment.author_name ? linked(attachment.author_name, attachment.author_link) : '' },
    { text: read(attachment.text) },
    { text: imageLink(attachment.image_url) },
    ...readBlocks(attachment.blocks, names, scope),
    { fields },
  ];
  const hasBody = packCards(body).length > 0;
  const pretext = read(attachment.pretext);
  const fallback = hasBody || attachment.fallback === attachment.pretext ? '' : attachment.fallback;
  const rest: Card[] = [
    { text: read(fallback, false) },
    readLinks(listOf(attachment.actions)),
    // A shared message has its address here alone.
    {
      footer: attachment.is_share
        ? linked(attachment.footer, attachment.from_url)
        : read(attachment.footer),
    },
  ];
  return [...packCards([{ text: pretext }]), ...packCards([...body, ...rest], color)];
}

function readColor(value: unknown): string | undefined {
  const color = stringOf(value).trim().toLowerCase();
  const [, hex] = /^#?([0-9a-f]{6}|[0-9a-f]{3})$/.exec(color) ?? [];
  if (!hex) return NAMED_COLORS.get(color);
  return `#${hex.length === 3 ? hex.replace(/./g, '$&$&') : hex}`;
}

/** The order in which a card shows its parts. */
const PARTS = ['title', 'text', 'fields', 'links', 'controls', 'footer'] as const;

/** Packs one-part cards into as few cards as keeps them in order, and drops the empty ones. */
export function packCards(parts: readonly Card[], color?: string): Card[] {
  const cards: Card[] = [];
  let lastRank: number = PARTS.length;
  for (const part of parts.map(withoutBlanks)) {
    const rank = PARTS.findIndex((name) => part[name]?.length);
    const name = PARTS[rank];
    if (!name) continue;
    const card = cards.at(-1);
    if (card && rank > lastRank) Object.assign(card, { [name]: part[name] });
    else if (card && rank === lastRank && name === 'text') card.text += `\n\n${part.text}`;
    else cards.push({ ...(color && { color }), [name]: part[name] });
    lastRank = rank;
  }
  return cards;
}

function withoutBlanks({ title, text, fields, links, controls, footer }: Card): Card {
  return {
    title: title?.trim(),
    text: text?.trim(),
    fields: fields?.filter(({ title, value }) => title.trim() || value.trim()),
    links,
    controls,
    footer: footer?.trim(),
  };
}

/** All that the card says, for search, terminals and bots. */
export function cardToMarkdown({
  title = '',
  text,
  fields = [],
  links = [],
  footer,
}: Card): string {
  const lines = fields.map(({ title, value }) => {
    const label = title && styled('**', title.endsWith(':') ? title : `${title}:`);
    // A block of code or a quote is one only at the start of a line.
    const gap = value.includes('\n') || value.startsWith('>') ? '\n' : ' ';
    return [label, value].filter(Boolean).join(gap);
  });
  const buttons = links.map(({ label, url }) => link(label, url));
  return paragraphs([styled('**', title), text, lines.join('\n'), buttons.join(' · '), footer]);
}

export function isJustText(card: Card): boolean {
  return Object.keys(card).every((name) => name === 'text');
}
