import { hash } from 'node:crypto';
import type { Channel } from '../../../shared/protocol/channels.ts';
import { describeFiles } from '../../../shared/protocol/files.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { PushPayload } from '../../../shared/protocol/push.ts';
import { emojiNamed } from '../../../shared/text/emoji.ts';
import { plainText } from '../../../shared/text/parse.ts';
import type { Parcel } from './courier.ts';

/** What every service must take: 4,096 bytes, less encryption's share (RFC 8291). */
export const PAYLOAD_BYTES = 3993;
const TITLE_BYTES = 200;
/** More than a lock screen shows, and little enough to parse. */
const SHOWN_CHARS = 1000;
const LETTERS = new Intl.Segmenter();

const bytesInJson = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

/** Cuts between letters, so that the text takes no more than this inside a JSON string. */
function cut(text: string, maxBytes: number, isPartial = false): string {
  const mark = isPartial ? '…' : '';
  if (bytesInJson(text + mark) - 2 <= maxBytes) return text + mark;
  let kept = '';
  let room = maxBytes - Buffer.byteLength('…');
  for (const { segment } of LETTERS.segment(text)) {
    room -= bytesInJson(segment) - 2;
    if (room < 0) break;
    kept += segment;
  }
  return `${kept}…`;
}

/** The start of a message's text, without its markup. */
export interface Preview {
  readonly of: string;
  readonly plain: string;
}

/** Parsing costs as much as encrypting, so an earlier preview serves until the text is edited. */
export function previewOf(text: string, earlier?: Preview): Preview {
  if (earlier?.of === text) return earlier;
  return {
    of: text,
    plain: plainText(text.slice(0, SHOWN_CHARS).replace(/\p{Cs}$/u, ''), emojiNamed),
  };
}

export function parcelOf(
  message: Message,
  channel: Channel,
  { hideText, maxBytes }: { hideText?: boolean; maxBytes: number },
  { plain } = previewOf(message.text),
): Parcel {
  const { id, key, author, displayName, text, files } = message;
  const place = channel.name ? ` in #${channel.name}` : '';
  const frame: PushPayload = {
    title: cut((displayName ?? author.name) + place, TITLE_BYTES),
    body: '',
    tag: id,
    link: `#/c/${channel.id}/${id}`,
  };
  const body = hideText
    ? 'New message'
    : cut(plain || describeFiles(files), maxBytes - bytesInJson(frame), text.length > SHOWN_CHARS);
  // A post that was retried on another replica has another ID there, but the same key.
  const topic = hash('sha256', JSON.stringify([author.id, key ?? id]), 'base64url').slice(0, 32);
  return { payload: JSON.stringify({ ...frame, body }), topic };
}

export function testParcel(workspace: string): Parcel {
  const title = cut(workspace, TITLE_BYTES);
  const payload: PushPayload = {
    title,
    body: 'Pushes reach this device.',
    tag: 'test',
    link: '#/',
  };
  return { payload: JSON.stringify(payload) };
}
