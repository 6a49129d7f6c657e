import type { Query, Wording } from '../../../shared/search/query.ts';
import { emojiNamed } from '../../../shared/text/emoji.ts';
import { findPieces } from '../../../shared/text/pieces.ts';

/** What a search sees of a message as it now stands. */
export interface Searchable {
  readonly channel: string;
  readonly author: string;
  readonly sentAt: number;
  readonly text: string;
  readonly fileNames: readonly string[];
}

/** A search, with its names looked up. It is plain data, so that it can pass to another thread. */
export interface Criteria extends Wording {
  /** Where to look: in these channels, in these and all public ones, or everywhere. */
  readonly scope: { readonly channels: readonly string[]; readonly isPublicToo: boolean } | 'all';
  readonly author?: string;
  readonly has?: 'file' | 'link';
  readonly sinceMs?: number;
  readonly untilMs?: number;
}

interface PostFields {
  readonly channel: string;
  readonly author: string;
  readonly files?: readonly { readonly name: string }[];
}

/** In code too, where it is not drawn as a link: whoever looks for an address wants that one. */
const LINK = /\b(?:https?:\/\/|www\.)\S/i;
const ESCAPE = /\\(?=\p{P}|\p{S})/gu;
const MAY_NAME_EMOJI = /:[a-z0-9_+'-]{1,48}:/;

export function searchable(
  { sentAt, body }: { readonly sentAt: number; readonly body: PostFields },
  text: string,
): Searchable {
  const fileNames = body.files?.map(({ name }) => name) ?? [];
  return { channel: body.channel, author: body.author, sentAt, text, fileNames };
}

export function wordingOf({ text, fileNames }: Searchable): string {
  const readings = [text, ...fileNames];
  // A backslash may be Markdown's, as in `snake\_case`, or a path's. Both readings are found.
  if (text.includes('\\')) readings.push(text.replace(ESCAPE, ''));
  // So are both `:tada:` and the emoji that is drawn for it.
  for (const { type, value } of MAY_NAME_EMOJI.test(text) ? findPieces(text, {}) : []) {
    if (type === 'shortName') readings.push(emojiNamed(value) ?? '');
  }
  return readings.join('\n');
}

export function has(message: Searchable, what: NonNullable<Criteria['has']>): boolean {
  return what === 'file' ? message.fileNames.length > 0 : LINK.test(message.text);
}

/** The index does not know the directory, and goes by the letter that public channels' IDs have. */
export function isIndexedAsPublic(channel: string): boolean {
  return channel.startsWith('C');
}

export function matcherOf(criteria: Criteria, query: Query): (message: Searchable) => boolean {
  const { scope, author, sinceMs = -Infinity, untilMs = Infinity } = criteria;
  const listed = new Set(scope === 'all' ? [] : scope.channels);
  const isInScope = (channel: string): boolean =>
    scope === 'all' || listed.has(channel) || (scope.isPublicToo && isIndexedAsPublic(channel));
  return (message) =>
    isInScope(message.channel) &&
    (author === undefined || message.author === author) &&
    message.sentAt >= sinceMs &&
    message.sentAt < untilMs &&
    (criteria.has === undefined || has(message, criteria.has)) &&
    query.matches(wordingOf(message));
}
