import type { Card } from '../../../shared/protocol/messages.ts';
import { type Fields, fieldsOf, listOf, stringOf } from '../fields.ts';
import { link } from '../text/markdown.ts';
import type { Names } from '../text/names.ts';
import { plainToMarkdown, toMarkdown } from '../text/to-markdown.ts';
import { imageLink, readBlocks, readLinks } from './blocks.ts';
import { packCards } from './cards.ts';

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
    { footer: read(attachment.footer) },
  ];
  return [...packCards([{ text: pretext }]), ...packCards([...body, ...rest], color)];
}

function readColor(value: unknown): string | undefined {
  const color = stringOf(value).trim().toLowerCase();
  const [, hex] = /^#?([0-9a-f]{6}|[0-9a-f]{3})$/.exec(color) ?? [];
  if (!hex) return NAMED_COLORS.get(color);
  return `#${hex.length === 3 ? hex.replace(/./g, '$&$&') : hex}`;
}
