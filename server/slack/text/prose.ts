import { foldName } from '../../../shared/protocol/fields.ts';
import { toShortcodes } from '../../../shared/text/emoji.ts';
import { EVERYONE_NAMES } from '../../chat/accounts/users.ts';
import { encodeEntities } from './mrkdwn.ts';
import type { Names } from './names.ts';

const NAMED = /(?<![\p{Script=Latin}\p{N}/\\])([@#])([\p{L}\p{N}][\p{L}\p{M}\p{N}._-]{0,160})/gu;

export interface Writing {
  readonly names: Pick<Names, 'userId' | 'channelId'>;
  /** Whether a plain `@here` stands for `<!here>`. */
  readonly linksBroadcasts: boolean;
}

/** Unstyled text as mrkdwn. With `writing`, the names in it become references. */
export function prose(text: string, writing: Writing | undefined): string {
  const escaped = toShortcodes(encodeEntities(text));
  if (!writing) return escaped;
  return escaped.replace(NAMED, (typed, sign: string, whole: string) => {
    // The full stop in "Thanks, @ann." belongs to the sentence, unless someone is called that.
    for (const name of [whole, whole.replace(/[._-]+$/, '')]) {
      const token = tokenFor(sign, foldName(name), writing);
      if (token) return token + whole.slice(name.length);
    }
    return typed;
  });
}

function tokenFor(sign: string, name: string, writing: Writing): string | undefined {
  if (sign === '#') {
    const channel = writing.names.channelId(name);
    return channel && `<#${channel}|${name}>`;
  }
  if (EVERYONE_NAMES.includes(name)) return writing.linksBroadcasts ? `<!${name}>` : undefined;
  const user = writing.names.userId(name);
  return user && `<@${user}>`;
}
