// A channel as one HTML file, for someone who has no Causeway. It runs nothing and fetches nothing.
import type { Nodes } from 'mdast';
import type { Channel } from '../../../../shared/protocol/channels.ts';
import type { SharedFile } from '../../../../shared/protocol/files.ts';
import { LIMITS } from '../../../../shared/protocol/limits.ts';
import type { Message } from '../../../../shared/protocol/messages.ts';
import { safeUrl } from '../../../../shared/text/addresses.ts';
import { emojiNamed } from '../../../../shared/text/emoji.ts';
import { parseMessage } from '../../../../shared/text/parse.ts';
import type { Stamp } from '../../../../shared/time/stamp.ts';
import type { Chat } from '../../../chat/chat.ts';
import type { Actor } from '../../../chat/core/actor.ts';
import { isoTime } from '../../../chat/core/events.ts';
import type { Listed, PageRequest } from '../../../chat/messages/history.ts';

const PAGE_MESSAGES = 200;
const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
const STYLE = `
:root { color-scheme: light dark; font: 1rem/1.45 system-ui, sans-serif }
body { max-width: 48rem; margin: auto; padding: 1rem; overflow-wrap: anywhere }
article { margin: 1rem 0 }
.reply { margin-inline-start: 1rem }
.reply, blockquote { border-inline-start: 3px solid #8886; padding-inline-start: 0.75rem }
p, pre, blockquote, ul, ol, table { margin: 0.25rem 0 }
p, pre { white-space: pre-wrap; unicode-bidi: plaintext }
pre, code { background: #8882 }
td { border: 1px solid #8886; padding: 0.2rem 0.5rem }
table { border-collapse: collapse }
small { opacity: 0.75 }
img { display: block; max-width: 100%; max-height: 30rem }`;

const TAGS: Partial<Record<Nodes['type'], string>> = {
  paragraph: 'p',
  heading: 'h2',
  blockquote: 'blockquote',
  strong: 'strong',
  emphasis: 'em',
  delete: 'del',
  inlineCode: 'code',
  code: 'pre',
  table: 'table',
  tableRow: 'tr',
  tableCell: 'td',
};
/** Those that a browser shows, and that can hold no script. */
const SHOWN_TYPES = /^image\/(png|jpeg|gif|webp|avif)$/;

const escape = (text: string): string => text.replace(/[&<>"']/g, (c) => `&#${c.charCodeAt(0)};`);
const bdi = (text: string): string => `<bdi>${escape(text)}</bdi>`;
const time = (iso: string): string => `${iso.slice(0, 16).replace('T', ' ')} UTC`;

function link(url: string, html: string): string {
  const href = safeUrl(url);
  return href ? `<a href="${escape(href)}" rel="noreferrer">${html}</a>` : html;
}

function draw(node: Nodes): string {
  const inside =
    'children' in node
      ? node.children.map(draw).join('')
      : escape('value' in node ? node.value : '');
  switch (node.type) {
    case 'break':
      return '\n';
    case 'thematicBreak':
      return '<hr>';
    case 'link':
      return link(node.url, inside);
    case 'image':
      return link(node.url, escape(node.alt || node.url));
    case 'list':
      return node.ordered ? `<ol>${inside}</ol>` : `<ul>${inside}</ul>`;
    case 'listItem': {
      const number = parseInt(node.marker ?? '');
      const box = typeof node.checked === 'boolean' ? (node.checked ? '☑' : '☐') : '';
      const marker = box && ` style="list-style-type: '${box} '"`;
      return `<li${number >= 0 ? ` value="${number}"` : ''}${marker}>${inside}</li>`;
    }
    case 'piece':
      if (node.piece.type === 'address') return link(node.piece.url, inside);
      return (node.piece.type === 'shortName' && emojiNamed(node.value)) || inside;
    default: {
      const tag = TAGS[node.type];
      return tag ? `<${tag}>${inside}</${tag}>` : inside;
    }
  }
}

function* oldestFirst(list: (request: PageRequest) => Listed): Generator<Stamp> {
  for (let after: Stamp | undefined, hasMore = true; hasMore;) {
    const page = list({ after, from: 'oldest', limit: PAGE_MESSAGES });
    yield* page.ids;
    [after, hasMore] = [page.ids.at(-1), page.hasMore];
  }
}

async function* base64(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let left: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([left, chunk]);
    const whole = bytes.length - (bytes.length % 3);
    left = bytes.subarray(whole);
    if (whole > 0) yield bytes.toString('base64', 0, whole);
  }
  if (left.length > 0) yield left.toString('base64');
}

/** It ends early, with a refusal, if the actor loses the right to it on the way. */
export async function* transcript(
  { history, downloads, access, workspace }: Chat,
  actor: Actor,
  channel: Channel,
  nowMs: number,
): AsyncGenerator<string> {
  async function* attachment({ id, name, type, bytes }: SharedFile): AsyncGenerator<string> {
    const isHere = downloads.states(actor, [id])[0]?.state === 'here';
    if (!isHere || bytes > LIMITS.transcriptFileBytes) {
      const reason = isHere ? 'too large to include' : 'not on the replica that saved this';
      yield `<p>${bdi(name)} <small>(${bytes} bytes, ${reason})</small></p>`;
      return;
    }
    const isShown = SHOWN_TYPES.test(type);
    yield isShown
      ? `<p><img alt="" src="data:${type};base64,`
      : `<p><a download="${escape(name)}" href="data:application/octet-stream;base64,`;
    yield* base64(downloads.read(downloads.find(actor, id)));
    yield isShown ? `"><small>${bdi(name)}</small></p>` : `">${bdi(name)}</a></p>`;
  }

  async function* article(message: Message, isReply: boolean): AsyncGenerator<string> {
    access.requireAdmin(actor, 'save a channel');
    const { author, displayName, sentAt, editedAt, pinned, deleted, text, escaped } = message;
    const notes = [
      displayName && bdi(displayName),
      time(sentAt),
      editedAt && 'edited',
      pinned && 'pinned',
    ];
    const heading = `<b>${bdi(author.name)}</b> <small>${notes.filter(Boolean).join(' · ')}</small>`;
    const body = deleted
      ? '<p><i>Deleted</i></p>'
      : draw(parseMessage(text, { isEscaped: escaped }));
    yield `<article${isReply ? ' class="reply"' : ''}><header>${heading}</header>${body}`;
    for (const file of message.files ?? []) yield* attachment(file);
    const reactions = message.reactions?.map(({ emoji, count }) => `${bdi(emoji)} ${count}`);
    yield `${reactions?.length ? `<small>${reactions.join(' · ')}</small>` : ''}</article>\n`;
  }

  const title = channel.name ? `#${channel.name}` : 'Direct message';
  const about = [channel.topic, channel.purpose].flatMap((it) =>
    it ? `<p>${escape(it)}</p>` : [],
  );
  yield `<!doctype html><html lang="en"><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width"><title>${escape(title)}</title><style>${STYLE}</style>
<h1>${bdi(title)}</h1>${about.join('')}
<p><small>Saved from ${bdi(workspace.get(actor).name)} on ${time(isoTime(nowMs))}</small></p><main>\n`;

  const roots = oldestFirst((page) => history.list(actor, channel.id, { ...page, replies: false }));
  for (const id of roots) {
    // Each is read as it stands when its turn comes, so what is deleted meanwhile stays out.
    const [root] = history.messages(actor, [id]);
    // A reply that is also shown in the channel comes with its thread.
    if (!root || root.thread !== undefined) continue;
    yield* article(root, false);
    if (!root.replyCount) continue;
    for (const replyId of oldestFirst((page) => history.listThread(actor, id, page))) {
      for (const reply of history.messages(actor, [replyId])) yield* article(reply, true);
    }
  }
  // What was left out because the channel was lost must not pass for the whole.
  history.list(actor, channel.id, { limit: 1 });
  yield '</main><p><small>End of the channel</small></p></html>\n';
}
