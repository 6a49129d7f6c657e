import { foldName } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { EVERYONE_NAMES } from '../accounts/users.ts';
import type { StoredContent } from './events.ts';

/** Not in a mail address or a URL. Scripts without spaces may run straight into the `@`. */
const MENTION = new RegExp(
  String.raw`(?<![\p{Script=Latin}\p{N}/\\])@([\p{L}\p{N}][\p{L}\p{M}\p{N}._-]{0,${2 * LIMITS.nameChars}})`,
  'gu',
);
const FENCE = /^[\s>]*(`{3,}(?=[^`]*$)|~{3,})/;

function withoutFencedCode(text: string): string {
  let open: string | undefined;
  const prose = text.split('\n').filter((line) => {
    const fence = FENCE.exec(line)?.[1];
    if (open === undefined) open = fence;
    else if (fence?.startsWith(open)) open = undefined;
    return open === undefined && fence === undefined;
  });
  return prose.join('\n');
}

/** A span ends at the next run of as many backticks. A run that has no partner is plain text. */
function withoutCodeSpans(paragraph: string): string {
  const parts = paragraph.split(/(`+)/);
  const lastIndex = new Map(parts.map((part, index) => [part, index]));
  let open: string | undefined;
  const prose = parts.filter((part, index) => {
    if (open !== undefined) {
      if (part === open) open = undefined;
      return false;
    }
    if (part.startsWith('`') && lastIndex.get(part) !== index) open = part;
    return open === undefined;
  });
  return prose.join(' ');
}

/** Whom a Markdown text names, outside code. `userNamed` gives the ID for a folded name. */
export function findMentions(
  text: string,
  userNamed: (name: string) => string | undefined,
): Pick<StoredContent, 'mentions' | 'mentionsAll'> | undefined {
  if (!text.includes('@')) return undefined;
  const prose = withoutFencedCode(text).split('\n\n').map(withoutCodeSpans).join('\n');
  const users = new Set<string>();
  let mentionsAll: true | undefined;
  for (const [mention] of prose.matchAll(MENTION)) {
    const name = foldName(mention);
    // The full stop in "Thanks, @ann." belongs to the sentence, unless someone is called that.
    const trimmed = name.replace(/[._-]+$/, '');
    const user = userNamed(name) ?? userNamed(trimmed);
    if (user !== undefined) users.add(user);
    else if (EVERYONE_NAMES.includes(trimmed)) mentionsAll = true;
  }
  return { mentions: users.size > 0 ? [...users] : undefined, mentionsAll };
}
