import { Megaphone, Users } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Channel, Group } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { ChannelIcon, UserIcon } from '../channels/channel-icon.tsx';
import { useChat } from '../context.ts';
import { OneEmoji } from '../emoji/short-name.tsx';
import { loadEmoji } from '../lazy.ts';
import { type Directory, activeUsers, nameOf, sortedChannels } from '../state/directory.ts';
import { useView } from '../store/hooks.ts';
import { type Trigger, rank } from '../text/completion.ts';
import { useLoad } from '../ui/hooks.ts';

const MAX_SUGGESTIONS = 8;

export interface Suggestion {
  readonly insert: string;
  readonly icon: ReactNode;
  readonly label: string;
  /** Other names that find it. */
  readonly aliases?: readonly string[];
  readonly note?: string;
  /** It comes after all the others that match. */
  readonly isLast?: boolean;
  /** The query is one of an emoji's names, so a closing colon chooses it. */
  readonly isSpeltOut?: boolean;
}

/** What may replace the text from `start` to the caret. */
export interface Completion {
  readonly start: number;
  readonly suggestions: readonly Suggestion[];
  /** The text may well be meant as it is, as `:80` and `#12` are, so Enter sends it. */
  readonly isGuess?: boolean;
}

export function useSuggestions(
  trigger: Trigger | undefined,
  channel: string,
): Completion | undefined {
  const { directory } = useChat();
  const groups = useView((view) => view.groups);
  const emoji = useLoad(trigger?.sigil === ':' ? loadEmoji : undefined).value;
  const custom = useView((view) => view.emoji);
  if (!trigger) return undefined;
  const { sigil, query, start } = trigger;
  if (sigil === ':') {
    const found = emoji?.searchEmoji(query, custom).slice(0, MAX_SUGGESTIONS) ?? [];
    const suggestions = found.map(({ emoji, names }) => ({
      insert: emoji,
      icon: <OneEmoji emoji={emoji} />,
      label: `:${names[0]}:`,
      // What follows `:100:` or `:ab:` may yet show it to be part of an address.
      isSpeltOut: names.includes(query) && /[g-z+]/.test(query),
    }));
    return { start, suggestions, isGuess: true };
  }
  const all =
    sigil === '@'
      ? [
          ...people(directory, directory.channels.get(channel)),
          ...[...groups.values()].map((group) => calling(directory, group)),
        ]
      : channels(directory);
  const place = ({ label, isLast }: Suggestion): number => Number(!!isLast && label !== query);
  const suggestions = rank(all, query, ({ label, aliases = [] }) => [label, ...aliases])
    .sort((a, b) => place(a) - place(b))
    .slice(0, MAX_SUGGESTIONS);
  return { start, suggestions, isGuess: /^\d+$/.test(query) };
}

function people(directory: Directory, channel: Channel | undefined): Suggestion[] {
  // Enter takes the first, and people seldom mean themselves.
  const isMe = ({ id }: { id: string }): number => Number(id === directory.me.id);
  const users = activeUsers(directory)
    .sort((a, b) => isMe(a) - isMe(b))
    .map(({ id, name, fullName, bot }) => ({
      insert: `@${name}`,
      icon: <UserIcon user={id} />,
      label: name,
      aliases: fullName ? [fullName] : [],
      isLast: bot,
      note:
        channel?.members?.includes(id) === false
          ? 'cannot read this channel'
          : bot
            ? 'bot'
            : fullName,
    }));
  return [
    ...users,
    { insert: '@channel', icon: <Megaphone />, label: 'channel', note: 'everyone here' },
  ];
}

function calling(directory: Directory, { name, members }: Group): Suggestion {
  const some = members
    .slice(0, MAX_SUGGESTIONS)
    .map((id) => nameOf(directory, id))
    .sort()
    .join(', ');
  const note = counted(members.length, 'member') + (some && `: ${some}`);
  return { insert: `@${name}`, icon: <Users />, label: name, note };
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
