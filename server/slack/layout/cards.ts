import type { Card } from '../../../shared/protocol/messages.ts';
import { link, paragraphs, styled } from '../text/markdown.ts';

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
