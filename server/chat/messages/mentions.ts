import { findPieces } from '../../../shared/text/pieces.ts';
import { type References, findReferences } from '../../../shared/text/references.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Directory } from '../channels/permissions.ts';
import { canName, canSee, isIn } from '../core/access.ts';
import type { Actor } from '../core/actor.ts';
import { type GroupTables, knownTo } from '../groups/groups.ts';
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
  directory: Directory & GroupTables,
  writer: Actor,
  content: { readonly text: string; readonly slack?: unknown },
  earlier?: References,
): References | undefined {
  const { users, groups, channels } = directory;
  let isKnown: ReturnType<typeof knownTo> | undefined;
  return findReferences(content.text, {
    user(name) {
      const group = groups.named(name);
      if (group) return (isKnown ??= knownTo(directory, writer))(group) ? group.id : undefined;
      const id = users.names.ownerOf(name);
      const isConfined = writer.kind === 'user' && users.get(writer.user)?.confinedTo;
      return id && isConfined && !canSee(directory, writer, id) ? undefined : id;
    },
    channel(name) {
      const meant = earlier?.mentionedChannels?.find((one) => one.name === name);
      if (meant) return meant.id;
      const id = channels.names.ownerOf(name);
      return canName(directory, writer, id) ? id : undefined;
    },
    everyone: true,
    isEscaped: isEscaped(content),
  });
}

/**
 * The channels that a post or an edit names. The first release recorded none, so if one of the
 * names has changed hands since, they are worked out from where the text stands in history.
 */
export function channelsMeant(
  directory: Directory,
  author: string,
  { stamp, body }: { readonly stamp: Stamp; readonly body: StoredContent },
): References['mentionedChannels'] {
  const { channels } = directory;
  const { text = '', mentionedChannels } = body;
  if (mentionedChannels || !channels.history.isEventful || !text.includes('#')) {
    return mentionedChannels;
  }
  const channel = (name: string): string | undefined => {
    const holder = channels.history.holderAt(name, stamp);
    return isIn(directory, author, holder) ? holder : undefined;
  };
  const pieces = findPieces(text, { channel }).filter((piece) => piece.type === 'channel');
  const meant = new Map(pieces.map(({ name, id }) => [name, { id, name }]));
  const hasChanged = [...meant].some(([name, { id }]) => channels.names.ownerOf(name) !== id);
  return hasChanged ? [...meant.values()] : undefined;
}
