import type { Channel } from '../../../shared/client/index.ts';
import { type Chosen, chosenFor } from '../store/state.ts';
import type { Unread } from '../store/unread.ts';

/** How a channel stands with the person, wherever it is listed. */
export interface Standing {
  readonly channel: Channel;
  readonly isListed: boolean;
  readonly isStarred: boolean;
  readonly isMuted: boolean;
  /** Nothing for a channel that is muted or has been left. */
  readonly count: number;
  readonly mentions: number;
  /** It has a mention, or is a direct conversation with something unread. */
  readonly isForMe: boolean;
}

export interface Section {
  readonly name: 'For you' | 'Starred' | 'Channels' | 'Direct messages' | 'Archived';
  readonly places: Standing[];
}

export function standingOf(channel: Channel, chosen: Chosen, counts?: Unread): Standing {
  const { listed, starred, notify, followsDefault } = chosenFor(chosen, channel.id);
  const isDirect = channel.kind === 'direct';
  const isMuted = notify === 'none' && !followsDefault;
  const count = (listed || isDirect) && !isMuted ? (counts?.count ?? 0) : 0;
  const mentions = counts?.mentions ?? 0;
  const isForMe = mentions > 0 || (isDirect && count > 0);
  return { channel, isListed: listed, isStarred: starred, isMuted, count, mentions, isForMe };
}

/**
 * The sidebar, from the top. `open` is shown even if it is not on the person's list. If `wasForMe`,
 * it stays at the top once read, so that a click does not move what was clicked.
 */
export function sectionsOf(
  standings: readonly Standing[],
  open?: { channel: string; wasForMe: boolean },
): Section[] {
  function sectionOf({
    channel,
    isForMe,
    isListed,
    isStarred,
  }: Standing): Section['name'] | undefined {
    const isOpen = channel.id === open?.channel;
    if (isOpen ? open.wasForMe : isForMe) return 'For you';
    if (!isListed && !isOpen) return undefined;
    if (channel.archived) return 'Archived';
    if (isStarred) return 'Starred';
    return channel.kind === 'direct' ? 'Direct messages' : 'Channels';
  }
  return (['For you', 'Starred', 'Channels', 'Direct messages', 'Archived'] as const).map(
    (name) => ({
      name,
      places: standings.filter((standing) => sectionOf(standing) === name),
    }),
  );
}
