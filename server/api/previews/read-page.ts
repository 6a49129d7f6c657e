import { setImmediate as nextTurn } from 'node:timers/promises';
import { MIMEType } from 'node:util';
import { decodeBuffer } from 'encoding-sniffer';
import { Parser } from 'htmlparser2';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Summary } from '../../chat/previews/preview-commands.ts';
import type { Outbound, OutboundAnswer } from '../outbound.ts';

const PAGE_TYPES = ['text/html', 'application/xhtml+xml'];
const SLICE_CHARS = 32_768;
/** The parser's cost for a tag grows with its depth. What a page says of itself is near the top. */
const DEEPEST = 64;

/** What the page at a link says of itself. Throws the reason if it says nothing. */
export async function readPage(outbound: Outbound, url: string): Promise<Summary> {
  const page = await download(outbound, url, PAGE_TYPES.join(), LIMITS.previewPageBytes);
  const { essence, params } = new MIMEType(page.headers['content-type'] ?? '');
  if (!PAGE_TYPES.includes(essence)) throw new Error(`${essence} is not a page`);
  const tags = await tagsIn(
    decodeBuffer(page.body, {
      transportLayerEncodingLabel: params.get('charset') ?? undefined,
      defaultEncoding: 'utf-8',
    }),
  );
  const said = (name: string, chars: number): string | undefined =>
    [`og:${name}`, `twitter:${name}`, name]
      .map((key) => oneLine(tags.get(key) ?? '', chars))
      .find(Boolean);

  const title = said('title', LIMITS.previewTitleChars);
  if (!title) throw new Error('the page has no title');
  const description = said('description', LIMITS.previewDescriptionChars);
  const image = said('image', LIMITS.previewUrlChars);
  if (!image || !URL.canParse(image, page.url.href)) return { title, description };
  const { href } = new URL(image, page.url);
  const picture = await download(outbound, href, 'image/*', LIMITS.previewPictureBytes).then(
    ({ body }) => body,
    () => undefined,
  );
  return { title, description, picture };
}

async function download(
  outbound: Outbound,
  url: string,
  accept: string,
  maxBytes: number,
): Promise<OutboundAnswer> {
  const answer = await outbound.request(url, {
    headers: { accept, 'accept-encoding': 'identity', 'user-agent': 'Causeway link preview' },
    timeoutMs: LIMITS.previewTimeoutMs,
    redirects: LIMITS.previewRedirects,
    maxBytes,
  });
  if (answer.status !== 200) throw new Error(`the answer was HTTP ${answer.status}`);
  if (!answer.isWhole) throw new Error('the answer was too long, too slow, or broke off');
  return answer;
}

/** The first `<meta>` of each name, and the first `<title>` under "title". */
async function tagsIn(html: string): Promise<Map<string, string>> {
  const tags = new Map<string, string>();
  const open: string[] = [];
  let title = '';
  const parser: Parser = new Parser({
    onopentag(tag, { property, name = '', content }) {
      const key = (property ?? name).toLowerCase();
      if (tag === 'meta' && content && !tags.has(key)) tags.set(key, content);
      if (open.push(tag) > DEEPEST) parser.pause();
    },
    ontext(text) {
      if (open.at(-1) === 'title' && !open.includes('svg')) title += text;
    },
    onclosetag() {
      if (open.pop() === 'title' && title && !tags.has('title')) tags.set('title', title);
    },
  });
  for (let at = 0; at < html.length; at += SLICE_CHARS) {
    parser.write(html.slice(at, at + SLICE_CHARS));
    await nextTurn();
  }
  return tags;
}

/** It is shown among other text, which it must not break up or reorder. */
function oneLine(text: string, chars: number): string {
  const line = text
    .replace(/[\p{Bidi_Control}\p{Cs}]/gu, '')
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim();
  return line.length <= chars ? line : `${line.slice(0, chars - 1).replace(/\p{Cs}$/u, '')}…`;
}
