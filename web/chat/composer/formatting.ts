import { addressAt, safeUrl } from '../../../shared/text/addresses.ts';
import { endsInCode } from '../../../shared/text/parse.ts';

/** A field's text, and the part of it that is selected. */
export interface Selection {
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

/** Puts `text` in place of `start` to `end`, and selects it but for a margin at each side. */
export interface Replacement extends Selection {
  readonly margin?: number;
}

const MARKERS: Readonly<Record<string, string>> = { b: '**', i: '_', e: '`' };
const WORD = /[\p{L}\p{N}]/u;

/** What Ctrl B, I or E does: styles the selection, or takes that style off it. */
export function toggleStyle(key: string, selection: Selection): Replacement | undefined {
  let marker = Object.hasOwn(MARKERS, key) ? MARKERS[key] : undefined;
  if (!marker) return undefined;
  const { text, start, end, words } = trimmed(selection);
  // Markdown reads no underscore inside a word.
  const isInWord = WORD.test(text.charAt(start - 1) + text.charAt(end));
  const isStarred = /(?<!\*)\*$/.test(text.slice(0, start)) && text[end] === '*';
  if (key === 'i' && (isInWord || isStarred)) marker = '*';

  const size = marker.length;
  if (text.endsWith(marker, start) && text.startsWith(marker, end)) {
    return { start: start - size, end: end + size, text: words, margin: 0 };
  }
  // With nothing selected at the end of a styled stretch, the key steps out of it.
  if (!words && text.startsWith(marker, end) && /\S/.test(text.charAt(start - 1))) {
    return { start, end: end + size, text: marker };
  }
  const lines = words.split('\n').filter((line) => line.trim());
  const isStyled = (line: string): boolean =>
    line.length > 2 * size && line.startsWith(marker) && line.endsWith(marker);
  if (lines.length > 0 && lines.every(isStyled)) {
    return { start, end, text: eachLine(words, (line) => line.slice(size, -size)), margin: 0 };
  }
  if (lines.length <= 1) return { start, end, text: marker + words + marker, margin: size };
  if (key !== 'e') {
    return { start, end, text: eachLine(words, (line) => marker + line + marker), margin: 0 };
  }
  const before = start > 0 && text[start - 1] !== '\n' ? '\n' : '';
  const after = end < text.length && text[end] !== '\n' ? '\n' : '';
  return { start, end, text: `${before}\`\`\`\n${words}\n\`\`\`${after}` };
}

/** An address that is pasted over some words makes a link of them. */
export function linkOver(pasted: string, selection: Selection): Replacement | undefined {
  const url = pasted.trim();
  const { text, start, end, words } = trimmed(selection);
  if (!words || /[\s<>]/.test(url) || !safeUrl(url) || words.includes('\n')) return undefined;
  // Whoever selects an address, or part of one, means to replace it.
  const lead = /\S*$/.exec(text.slice(Math.max(0, start - 200), start))?.[0] ?? '';
  const isAddress = addressAt(words, 0) !== undefined || /:\/\/|\]\(/.test(lead + words);
  if (isAddress || endsInCode(text.slice(0, start))) return undefined;
  const target = /[()]/.test(url) ? `<${url}>` : url;
  return { start, end, text: `[${words.replace(/[[\]]/g, '\\$&')}](${target})` };
}

/** Markers must touch their words, and a double click often takes a space with it. */
function trimmed({ text, start, end }: Selection): Selection & { words: string } {
  const selected = text.slice(start, end);
  const words = selected.trim();
  const from = words ? start + selected.indexOf(words) : end;
  return { text, start: from, end: from + words.length, words };
}

function eachLine(text: string, change: (line: string) => string): string {
  return text.replace(/\S(?:.*\S)?/g, change);
}
