import { z } from 'zod';
import { Refusal } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Card } from '../../shared/protocol/messages.ts';
import { controlsIn } from '../chat/bots/controls.ts';
import { flagArgument, parseArguments, structured, textArgument } from './arguments.ts';
import { SlackRefusal } from './errors.ts';
import { type Fields, isFields, listOf, stringOf } from './fields.ts';
import {
  cardToMarkdown,
  isJustText,
  packCards,
  readAttachment,
  readBlocks,
} from './layout/cards.ts';
import { paragraphs } from './text/markdown.ts';
import type { Names } from './text/mrkdwn.ts';
import { normalizeMrkdwn } from './text/to-mrkdwn.ts';
import { plainToMarkdown, toMarkdown } from './text/to-markdown.ts';

const SIGNS = /[*_~`]+|[<:@#\r\n]/g;
const MAX_ITEMS = { blocks: LIMITS.slackBlocks, attachments: LIMITS.slackAttachments };

/** A message as its Slack sender gave it. It is stored with the message, to be given back. */
const layoutSchema = z.object({
  /** mrkdwn. Absent when the sender wrote Markdown. */
  text: z.string().optional(),
  blocks: z.array(z.unknown()).optional(),
  attachments: z.array(z.unknown()).optional(),
  metadata: z.unknown().optional(),
  webhook: z.boolean().optional(),
  /** Of its files, by ID. */
  titles: z.record(z.string(), z.string()).optional(),
});
export type Layout = z.infer<typeof layoutSchema>;

const payloadSchema = z.object({
  text: textArgument.optional(),
  markdown_text: textArgument.optional(),
  blocks: z.unknown().optional(),
  attachments: z.unknown().optional(),
  metadata: z.unknown().optional(),
  username: textArgument.optional(),
  parse: textArgument.optional(),
  mrkdwn: flagArgument.default(true),
  link_names: flagArgument.default(false),
});

export interface SlackContent {
  readonly content: { text: string; cards?: Card[]; displayName?: string; slack: Layout };
  /** Whether the sender's own text was over the limit, and was cut. */
  readonly isCut: boolean;
  /** Whether what people are shown was, with its blocks and attachments. */
  readonly isShownCut: boolean;
}

/** Any replica may have stored it, so it is checked like any other input. */
export function readLayout(stored: unknown): Layout {
  return layoutSchema.safeParse(stored).data ?? {};
}

export function hasContent({ text, markdown_text, blocks, attachments }: Fields): boolean {
  const isGiven = (part: unknown): boolean => listOf(part).length > 0 || stringOf(part) !== '';
  return [text, markdown_text, blocks, attachments].some(isGiven);
}

/** What a message asks to be shown. Buttons and selects need a bot that can answer them. */
export function readContent(
  fields: Fields,
  names: Names,
  { hasControls = false, isImported = false } = {},
): SlackContent {
  const payload = parseArguments(payloadSchema, fields);
  const given = payload.markdown_text ?? payload.text ?? '';
  const text = cutToLimit(given);
  const isMarkdown = payload.markdown_text !== undefined;
  const linksNames = payload.link_names || payload.parse === 'full';
  const blocks = readList('blocks', payload.blocks);
  const attachments = readList('attachments', payload.attachments);
  if (!isImported) requireAffordable([isMarkdown ? '' : text, blocks, attachments]);

  const lead = isMarkdown
    ? text
    : toMarkdown(text, { names, isStyled: payload.mrkdwn, linksNames });
  // Beside blocks, the text is only what a notification would say.
  const scope = (name: string): string | undefined => (hasControls ? name : undefined);
  const blockCards = packCards(readBlocks(blocks, names, scope('')));
  const cards = [
    ...(blockCards.some(cardToMarkdown) ? [] : packCards([{ text: lead }])),
    ...blockCards,
    ...(attachments ?? [])
      .filter(isFields)
      .flatMap((one, index) => readAttachment(one, names, linksNames, scope(`${index}.`))),
  ];
  const labels = controlsIn(cards).map(({ label }) => plainToMarkdown(label));
  const whole = paragraphs(cards.map(cardToMarkdown)) || labels.join(' · ');
  if (!whole) throw new SlackRefusal('no_text', 'Send text, or blocks or attachments with words');
  const markdown = cutToLimit(whole);

  const writing = linksNames ? { names, linksBroadcasts: true } : undefined;
  const linksUrls = payload.parse !== 'none';
  return {
    isCut: text !== given,
    isShownCut: markdown !== whole,
    content: {
      text: markdown,
      // Cards say just what the text does, so they go when it has to be cut.
      cards: markdown === whole && !cards.every(isJustText) ? cards : undefined,
      displayName: firstChars(payload.username?.trim() ?? '', LIMITS.nameChars) || undefined,
      slack: {
        text: isMarkdown ? undefined : normalizeMrkdwn(text, { linksUrls, writing }),
        blocks,
        attachments,
        metadata: structured('metadata', payload.metadata),
      },
    },
  };
}

/** Conversion cannot be interrupted, and takes time for each character, part and sign. */
export function requireAffordable(layout: unknown): void {
  const left: Record<'chars' | 'signs', number> = {
    chars: LIMITS.slackLayoutChars,
    signs: LIMITS.slackLayoutSigns,
  };
  function spend(value: unknown): void {
    left.signs--;
    if (typeof value === 'string' && (left.chars -= value.length) >= 0) {
      left.signs -= value.match(SIGNS)?.length ?? 0;
    }
    if (left.chars < 0 || left.signs < 0) {
      const most = `${LIMITS.slackLayoutChars} characters, and ${LIMITS.slackLayoutSigns} parts and signs`;
      throw new Refusal('too_large', `Text, blocks and attachments may have at most ${most}`);
    }
    if (typeof value === 'object' && value !== null) Object.values(value).forEach(spend);
  }
  spend(layout);
}

function readList(name: keyof typeof MAX_ITEMS, given: unknown): unknown[] | undefined {
  const list = structured(name, given) ?? [];
  if (!Array.isArray(list)) throw new SlackRefusal(`invalid_${name}`, `${name} must be an array`);
  if (list.length > MAX_ITEMS[name]) {
    const code = name === 'blocks' ? 'invalid_blocks' : 'too_many_attachments';
    throw new SlackRefusal(code, `A message may have at most ${MAX_ITEMS[name]} ${name}`);
  }
  return list.length > 0 ? list : undefined;
}

function firstChars(text: string, count: number): string {
  return text.length <= count ? text : [...text.slice(0, 2 * count)].slice(0, count).join('');
}

/** Slack cuts a long text rather than lose an alert. */
function cutToLimit(text: string): string {
  const fits = firstChars(text, LIMITS.textChars) === text;
  return fits ? text : `${firstChars(text, LIMITS.textChars - 1)}…`;
}
