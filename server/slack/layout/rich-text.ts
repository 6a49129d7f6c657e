import { plainMarksAt } from '../../../shared/text/signs.ts';
import { fieldsOf, listOf, stringOf, type Fields } from '../fields.ts';
import {
  codeBlock,
  codeSpan,
  escapeInline,
  escapeLineStarts,
  link,
  muteBroadcasts,
  quoted,
} from '../text/markdown.ts';
import type { Names } from '../text/mrkdwn.ts';
import { plainToMarkdown, reference } from '../text/to-markdown.ts';

/** From the outermost. */
const STYLES = [
  ['strike', '~~'],
  ['italic', '_'],
  ['bold', '**'],
] as const;
/** Slack's lists go five deep. */
const DEEPEST_LIST = 6;
const ENDS_IN_WORD = /[\p{L}\p{N}\p{M}]$/u;
const BEGINS_A_WORD = /^[\p{L}\p{N}\p{M}]/u;
/** How much of the text beside a marker decides what it means. */
const CONTEXT_CHARS = 48;

interface Span {
  readonly markdown: string;
  readonly style: Fields;
}

/** A `rich_text` block as Markdown. */
export function richTextToMarkdown(block: Fields, names: Names): string {
  let markdown = '';
  /** Where the text of each open list's last item begins. A list within it must begin there. */
  let margins: number[] = [];
  for (const part of listOf(block.elements).map(fieldsOf)) {
    const isList = part.type === 'rich_text_list';
    const depth = Math.min(countIn(part.indent), margins.length, DEEPEST_LIST);
    const gap = isList && (depth > 0 || margins.length > 1) ? '\n' : '\n\n';
    margins = isList ? margins.slice(0, depth) : [];
    const text = (isList ? list(part, margins, names) : paragraph(part, names)).trimEnd();
    if (text.trim()) markdown += (markdown && gap) + text;
  }
  return markdown;
}

const countIn = (value: unknown): number => (/^\d{1,6}$/.test(stringOf(value)) ? Number(value) : 0);

/** Adds its own margin to those of the lists that it is in. */
function list({ elements, style, offset }: Fields, margins: number[], names: Names): string {
  const indent = ' '.repeat(margins.at(-1) ?? 0);
  let bullet = '';
  const items = listOf(elements).map((item, index) => {
    // A list within a list cuts it in two, and `offset` counts the items before the cut.
    bullet = `${indent}${style === 'ordered' ? `${countIn(offset) + index + 1}.` : '-'} `;
    const text = section(fieldsOf(item), names).trimEnd();
    return bullet + text.replaceAll('\n', `\n${' '.repeat(bullet.length)}`);
  });
  if (bullet) margins.push(bullet.length);
  return items.join('\n');
}

function paragraph(part: Fields, names: Names): string {
  if (part.type === 'rich_text_quote') return quoted(section(part, names));
  if (part.type !== 'rich_text_preformatted') return section(part, names);
  const pieces = listOf(part.elements).map((value) => {
    const element = fieldsOf(value);
    const [text, url] = [stringOf(element.text), stringOf(element.url)];
    if (text && !url.endsWith(text) && url) return `${text} (${url})`;
    return text || url || span(element, names);
  });
  return codeBlock(pieces.join(''));
}

/** A part that has no elements is taken for one. */
function section(part: Fields, names: Names): string {
  const spans = listOf(part.elements ?? [part]).map((value): Span => {
    const element = fieldsOf(value);
    return { markdown: span(element, names), style: fieldsOf(element.style) };
  });
  const apart = spans.map((one, index) => {
    // A mention that ran into a word would name someone else, or nobody.
    const [before = '', after = ''] = [spans[index - 1]?.markdown, spans[index + 1]?.markdown];
    if (!one.markdown.startsWith('@') || /\s/.test(one.markdown)) return one;
    const gap = (touches: boolean): string => (touches ? ' ' : '');
    const [left, right] = [gap(/[a-z\d]$/i.test(before)), gap(/^[a-z\d]/i.test(after))];
    return { ...one, markdown: left + one.markdown + right };
  });
  return escapeLineStarts(withStyles(apart, 0, '', ''));
}

/** Neighbours that share a style share its markers. `before` and `after` stand beside them all. */
function withStyles(spans: readonly Span[], level: number, before: string, after: string): string {
  const [name, marker] = STYLES[level] ?? [];
  if (!name || !marker) return spans.map(({ markdown }) => markdown).join('');
  const runs: Span[][] = [];
  for (const one of spans.filter(({ markdown }) => markdown)) {
    const run = runs.at(-1);
    if (run && !run[0]?.style[name] === !one.style[name]) run.push(one);
    else runs.push([one]);
  }
  const texts = runs.map((run) => run.map(({ markdown }) => markdown).join(''));
  let done = '';
  let left = before;
  for (const [index, run] of runs.entries()) {
    const right = (texts[index + 1] ?? after).slice(0, CONTEXT_CHARS);
    const inner = withStyles(run, level + 1, left, right);
    const mark = (words: string, at: number): string =>
      marked(marker, at === 0 ? left : '', words, at + words.length === inner.length ? right : '');
    const text = run[0]?.style[name] ? inner.replace(/\S(?:.*\S)?/g, mark) : inner;
    done += text;
    left = (left + text).slice(-CONTEXT_CHARS);
  }
  return done;
}

/** Slack can style part of a word. Where Markdown cannot, the style is lost, and no marker shows. */
function marked(marker: string, before: string, words: string, after: string): string {
  const [isJoinedLeft, isJoinedRight] = [ENDS_IN_WORD.test(before), BEGINS_A_WORD.test(after)];
  // An underscore counts only between words, and after a colon may begin an emoji's name.
  const needsStar = isJoinedLeft || isJoinedRight || before.endsWith(':');
  const mark = marker === '_' && needsStar ? '*' : marker;
  // Beside a letter, a marker counts only if a letter is inside it too.
  const lead = isJoinedLeft ? (/^[^\p{L}\p{N}]{0,8}/u.exec(words)?.[0] ?? '') : '';
  const tail = isJoinedRight ? (/[^\p{L}\p{N}\p{M}]*$/u.exec(words.slice(-8))?.[0] ?? '') : '';
  const core = words.slice(lead.length, words.length - tail.length);
  const text = lead + mark + core + mark + tail;
  const offsets = [lead.length, text.length - tail.length - mark.length];
  const isRead =
    core !== '' &&
    !/(?<!\\)[*_~]$/.test(before) &&
    !/[\\*_~`[\]<>@#]/.test(lead + tail) &&
    !(tail.includes(')') && core.includes('](')) &&
    (!isJoinedLeft || BEGINS_A_WORD.test(core)) &&
    (!isJoinedRight || ENDS_IN_WORD.test(core)) &&
    offsets.every((offset) => !plainMarksAt(before + text + after, before.length + offset));
  return isRead ? text : words;
}

function span(element: Fields, names: Names): string {
  const [given, url] = [stringOf(element.text ?? element.fallback), stringOf(element.url)];
  const isCode = fieldsOf(element.style).code && given && !(url && /[[\]\\]/.test(given));
  const text = isCode ? codeSpan(given) : muteBroadcasts(escapeInline(given));
  switch (element.type) {
    case 'user':
      return reference(`@${stringOf(element.user_id)}`, given || undefined, names);
    case 'channel':
      return reference(`#${stringOf(element.channel_id)}`, given || undefined, names);
    case 'broadcast':
      return reference(`!${stringOf(element.range)}`, undefined, names);
    case 'usergroup':
      return names.groupName?.(stringOf(element.usergroup_id) ?? '')
        ? reference(`!subteam^${stringOf(element.usergroup_id)}`, undefined, names)
        : text || plainToMarkdown(`@${stringOf(element.usergroup_id)}`);
    case 'color':
      return plainToMarkdown(stringOf(element.value));
    case 'emoji': {
      const tone = stringOf(element.skin_tone);
      const suffix = /^[2-6]$/.test(tone) ? `:skin-tone-${tone}:` : '';
      return plainToMarkdown(`:${stringOf(element.name)}:${suffix}`);
    }
    default:
      // Slack has many kinds of link, and adds more. Each has its address under this name.
      return url ? link(text, url) : text;
  }
}
