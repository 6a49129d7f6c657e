import { Megaphone } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { loadEmoji } from '../lazy.ts';
import { ChannelIcon, UserIcon } from '../channels/channel-icon.tsx';
import { type Directory, activeUsers, sortedChannels } from '../state/directory.ts';
import { type Trigger, rank } from '../text/completion.ts';
import { useLoad } from '../ui/hooks.ts';

const MAX_SUGGESTIONS = 8;

export interface Suggestion {
  readonly insert: string;
  readonly icon: ReactNode;
  readonly label: string;
  readonly note?: string;
  /** The query is one of an emoji's names, so a closing colon chooses it. */
  readonly isSpeltOut?: boolean;
}

export function useSuggestions(trigger: Trigger | undefined, channel: string): Suggestion[] {
  const { directory } = useChat();
  const emoji = useLoad(trigger?.sigil === ':' ? loadEmoji : undefined).value;
  if (!trigger) return [];
  const { sigil, query } = trigger;
  if (sigil === ':') {
    const found = emoji?.searchEmoji(query).slice(0, MAX_SUGGESTIONS) ?? [];
    return found.map(({ emoji, names }) => ({
      insert: emoji,
      icon: emoji,
      label: `:${names[0]}:`,
      isSpeltOut: names.includes(query),
    }));
  }
  const all =
    sigil === '@' ? people(directory, directory.channels.get(channel)) : channels(directory);
  return rank(all, query, ({ label }) => [label]).slice(0, MAX_SUGGESTIONS);
}

function people(directory: Directory, channel: Channel | undefined): Suggestion[] {
  // Enter takes the first, and people seldom mean themselves.
  const isMe = ({ id }: { id: string }): number => Number(id === directory.me.id);
  const users = activeUsers(directory)
    .sort((a, b) => isMe(a) - isMe(b))
    .map(({ id, name, bot }) => ({
      insert: `@${name}`,
      icon: <UserIcon user={id} />,
      label: name,
      note:
        channel?.members?.includes(id) === false
          ? 'cannot read this channel'
          : bot
            ? 'bot'
            : undefined,
    }));
  return [
    ...users,
    { insert: '@channel', icon: <Megaphone />, label: 'channel', note: 'everyone here' },
  ];
}

function channels(directory: Directory): Suggestion[] {
  return sortedChannels(directory)
    .filter(({ kind, archived }) => kind !== 'direct' && !archived)
    .map((channel) => ({
      insert: `#${channel.name}`,
      icon: <ChannelIcon channel={channel} />,
      label: channel.name,
    }));
}
