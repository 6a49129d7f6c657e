import { type References, findReferences } from '../../../shared/text/references.ts';
import { type Directory, canRead } from '../channels/permissions.ts';
import type { Actor } from '../core/actor.ts';
import type { StoredContent } from './events.ts';

/** Slack's layer keeps the mrkdwn beside each text that it has turned into Markdown. */
export function isEscaped({ slack }: Pick<StoredContent, 'slack'>): boolean {
  return typeof slack === 'object' && slack !== null && 'text' in slack && slack.text !== undefined;
}

/**
 * Whom and what a text names, as its writer sees the workspace now. In an edit, a channel's name
 * goes on meaning what it meant in the `earlier` text.
 */
export function referencesIn(
  { users, channels }: Directory,
  writer: Actor,
  content: { readonly text: string; readonly slack?: unknown },
  earlier?: References,
): References | undefined {
  return findReferences(content.text, {
    user: (name) => users.names.ownerOf(name),
    channel(name) {
      const meant = earlier?.mentionedChannels?.find((one) => one.name === name);
      if (meant) return meant.id;
      const channel = channels.get(channels.names.ownerOf(name));
      const isKnown = channel && (channel.kind === 'public' || canRead(writer, channel));
      return isKnown ? channel.id : undefined;
    },
    everyone: true,
    isEscaped: isEscaped(content),
  });
}
