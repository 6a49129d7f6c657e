import { LIMITS } from '../protocol/limits.ts';
import type { Stamp } from '../time/stamp.ts';
import { safeUrl } from './addresses.ts';
import { parseMessage } from './parse.ts';
import { descendantsOf } from './show-all.ts';

/** The links for which a message shows something, each once, in the order of the text. */
export interface Links {
  /** To our own messages. */
  readonly messages: readonly Stamp[];
  /** To the web, as they were typed. */
  readonly pages: readonly string[];
}

/** A place in our page. Every replica serves that, so the address before it says nothing. */
const OURS = /#\/c\/[^/]+(?:\/([0-9a-z]{28}))?/;

export const mayHaveLinks = (text: string): boolean => /https?:\/\/|www\./i.test(text);

/** Only what is drawn as a link counts, and so nothing in code. */
export function linksIn(text: string, isEscaped = false): Links {
  const [messages, pages] = [new Set<Stamp>(), new Set<string>()];
  for (const node of mayHaveLinks(text) ? descendantsOf(parseMessage(text, { isEscaped })) : []) {
    const link = node.type === 'piece' ? node.piece : node;
    if (link.type !== 'link' && link.type !== 'address') continue;
    if (link.url.length > LIMITS.previewUrlChars || !safeUrl(link.url)?.startsWith('http'))
      continue;
    const ours = OURS.exec(link.url);
    if (!ours) pages.add(link.url);
    else if (ours[1]) messages.add(ours[1]);
  }
  const few = (all: Set<string>): string[] => [...all].slice(0, LIMITS.previewsPerMessage);
  return { messages: few(messages), pages: few(pages) };
}
