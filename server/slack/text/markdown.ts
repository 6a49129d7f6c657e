/** Pieces of Markdown. Escapes are as few as is safe, because bots and terminals read it raw. */

import { EVERYONE_NAMES, nameAt } from '../../../shared/text/names.ts';

const ACTIVE_INLINE = new RegExp(
  [
    '`',
    String.raw`\\(?![\p{L}\p{N} ])`,
    '(?<! )[*~]|[*~](?! )',
    String.raw`(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])`,
    '<(?![ =])',
    String.raw`&(?=#?\w{1,32};)`,
    String.raw`\](?=[(:]|$)`,
  ].join('|'),
  'gu',
);
/** A heading, a quote, or a rule, which would also make a heading of the line above. */
const ACTIVE_LINE_START = /^( {0,3})(?=#{1,6}(?:\s|$)|>|[-=][-= ]*$)/gm;
const SAFE_URL = /^(https?:\/\/|mailto:)\S/i;

/** Text that renders as itself within a line. */
export function escapeInline(text: string): string {
  return text.replace(ACTIVE_INLINE, '\\$&');
}

/** Keeps lines from becoming blocks. Lists are left alone: whoever types one means one. */
export function escapeLineStarts(markdown: string): string {
  return markdown
    .replace(/^[ \t]+/gm, (indent) => (/\t| {4}/.test(indent) ? '   ' : indent))
    .replace(ACTIVE_LINE_START, '$1\\');
}

/** Keeps `@here` and its kind from notifying anyone. */
export function muteBroadcasts(markdown: string): string {
  const everyone = (name: string): string | undefined => EVERYONE_NAMES.find((one) => one === name);
  return markdown.replace(/[@＠]/g, (sign, at: number) => {
    if (!nameAt(markdown, at + 1, everyone)) return sign;
    return sign === '@' ? '\\@' : `&#${sign.charCodeAt(0)};`;
  });
}

/** Only a URL that a browser opens harmlessly, in a form that cannot end a Markdown link early. */
export function safeUrl(url: string): string | undefined {
  const trimmed = url.trim();
  if (!SAFE_URL.test(trimmed)) return undefined;
  return trimmed.replace(/[\s<>\\]/g, encodeURIComponent);
}

/** `label` is Markdown. An unsafe URL leaves just the label. */
export function link(label: string, url: string): string {
  const target = safeUrl(url);
  if (!target) return label || escapeInline(url);
  if (!label) return `<${target}>`;
  const inner = label.replace(/\\[^]|[[\]]/g, (found) => (found[1] ? found : `\\${found}`));
  return `[${inner.replace(/\s+/g, ' ')}](${/[()]/.test(target) ? `<${target}>` : target})`;
}

function backticksAround(code: string, least: number): string {
  const runs = code.match(/`+/g) ?? [];
  return '`'.repeat(runs.reduce((most, run) => Math.max(most, run.length + 1), least));
}

export function codeSpan(code: string): string {
  const ticks = backticksAround(code, 1);
  const padding = ticks.length > 1 ? ' ' : '';
  return ticks + padding + code.replace(/\s/g, ' ') + padding + ticks;
}

export function codeBlock(code: string): string {
  const fence = backticksAround(code, 3);
  return `${fence}\n${code.replace(/^\r?\n|\r?\n$/g, '')}\n${fence}`;
}

/** Markers must touch the words that they style, so spaces stay outside them. */
export function styled(marker: string, markdown: string): string {
  return markdown.replace(/\S(?:.*\S)?/g, (words) => marker + words + marker);
}

export function quoted(markdown: string): string {
  return markdown.replace(/^/gm, '> ');
}

export function paragraphs(parts: readonly (string | undefined)[]): string {
  return parts.filter((part) => part?.trim()).join('\n\n');
}
