import { addressAt } from '../../../shared/text/addresses.ts';
import { plainMarksAt } from '../../../shared/text/signs.ts';

/** Slack's text holds IDs where ours holds names. Each answer is limited to what one user may see. */
export interface Names {
  userName(id: string): string | undefined;
  userId(name: string): string | undefined;
  groupName?(id: string): string | undefined;
  channelName(id: string): string | undefined;
  channelId(name: string): string | undefined;
}

/** One piece of Slack's mrkdwn. The text in it has had its entities decoded. */
export type Token =
  | { type: 'text' | 'code' | 'fence' | 'url'; text: string }
  | { type: 'marker'; text: string; isPaired: boolean }
  | { type: 'reference'; target: string; label: string | undefined }
  | { type: 'newline' };

/** No scan passes the next opener of its own kind, which keeps the whole linear. */
const SYNTAX = new RegExp(
  [
    '```(?<fence>[^]+?)```',
    '`(?<code>[^`\\n]+)`',
    String.raw`<(?<reference>(?:[@#!]|[a-z][a-z+.-]{0,30}:(?![\s:]))[^<>\n]+)>`,
    String.raw`(?<url>(?<![a-z\d])https?://)`,
    '(?<marker>[*]+|_+|~+)',
    '\\r\\n?|\\n',
  ].join('|'),
  'gi',
);
const WORD = /[\p{L}\p{N}\p{M}]/u;
const DECODED: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>' };

/** Each with its Markdown. Slack has no doubled ones, but senders such as Grafana write them. */
export const MARKERS: Readonly<Record<string, string>> = {
  '*': '**',
  '**': '**',
  _: '_',
  '~': '~~',
  '~~': '~~',
};

export function decodeEntities(text: string): string {
  return text.replace(/&(?:amp|lt|gt);/g, (entity) => DECODED[entity] ?? entity);
}

export function encodeEntities(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}

/** Splits out `<…>` before decoding, so that an escaped bracket can never make a mention. */
export function tokenize(mrkdwn: string): Token[] {
  const tokens: Token[] = [];
  // Styles stay within a line and never nest in themselves, so few are ever open.
  let open: { text: string; isPaired: boolean }[] = [];
  let end = 0;
  const addText = (text: string): void => {
    if (text) tokens.push({ type: 'text', text: decodeEntities(text) });
  };

  // An address ends at a bracket or a bar, and not in the middle of an entity.
  const addresses = mrkdwn.replace(/&amp;|&[lg]t;|\|/g, (found) =>
    (found === '&amp;' ? '&' : ' ').repeat(found.length),
  );
  const syntax = new RegExp(SYNTAX);
  for (let found; (found = syntax.exec(mrkdwn));) {
    const { index, groups = {} } = found;
    const length = groups.url ? addressAt(addresses, index)?.length : found[0].length;
    if (!length) continue;
    addText(mrkdwn.slice(end, index));
    end = syntax.lastIndex = index + length;
    const match = mrkdwn.slice(index, end);
    const token = tokenOf(groups.url ? { url: match } : groups);
    tokens.push(token);
    if (token.type === 'newline' || token.type === 'fence') open = [];
    if (token.type !== 'marker' || plainMarksAt(mrkdwn, index)) continue;

    const [before = ' ', after = ' '] = [mrkdwn[index - 1], mrkdwn[end]];
    const opener = open.find(({ text }) => text === match);
    if (opener && /\S/.test(before) && !WORD.test(after)) {
      opener.isPaired = token.isPaired = true;
      open = open.slice(0, open.indexOf(opener));
    } else if (!opener && match in MARKERS && /\S/.test(after) && !WORD.test(before)) {
      // These belong to a path, or to ¯\_(ツ)_/¯.
      if (before !== '\\' && before + after !== ')/') open.push(token);
    }
  }
  addText(mrkdwn.slice(end));
  return tokens;
}

function tokenOf({ fence, code, reference, url, marker }: Record<string, string>): Token {
  if (fence) return { type: 'fence', text: decodeEntities(fence) };
  if (code) return { type: 'code', text: decodeEntities(code) };
  if (url) return { type: 'url', text: decodeEntities(url) };
  if (marker) return { type: 'marker', text: marker, isPaired: false };
  if (!reference) return { type: 'newline' };
  const [target = '', ...label] = decodeEntities(reference).split('|');
  return { type: 'reference', target, label: label.join('|') || undefined };
}
