import { Bookmark, Compass, Inbox } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { foldName } from '../../../shared/protocol/fields.ts';
import { useChat } from '../context.ts';
import { Finder } from '../ui/finder.tsx';
import { Badge, Counts } from '../attention/counts.tsx';
import type { Standing } from '../attention/standing.ts';
import { inboxCount } from '../store/unread.ts';
import { useStandings } from '../attention/use-standings.ts';
import { activeUsers, partnersIn, titleOf } from '../state/directory.ts';
import { channelLink } from '../state/route.ts';
import { rank } from '../text/completion.ts';
import { writeTo } from './actions.ts';
import { ChannelIcon, UserIcon } from './channel-icon.tsx';

const MAX_SHOWN = 50;

interface Place {
  readonly key: string;
  readonly name: string;
  readonly icon: ReactNode;
  readonly fullName?: string;
  readonly note?: string;
  readonly counts: ReactNode;
  readonly open: () => void;
}

/** Lowest first. */
function priorityOf({ channel, isForMe, count, isStarred, isListed }: Standing): number {
  const tests = [
    isForMe,
    count > 0 && isStarred,
    count > 0,
    isStarred,
    isListed && !channel.archived,
    true,
  ];
  return tests.indexOf(true);
}

export function Switcher({ onClose }: { onClose: () => void }): ReactNode {
  const chat = useChat();
  const { page, workspace, directory, attempt } = chat;
  const [query, setQuery] = useState('');
  // As they stood on opening, so that a new message does not move what is about to be chosen.
  const [standings] = useState(useStandings().toSorted((a, b) => priorityOf(a) - priorityOf(b)));
  const [inbox] = useState(() => inboxCount(workspace.store.view.get().unread));
  const channels = standings.map(({ channel }) => channel);
  const spokenTo = new Set(
    channels
      .filter(({ kind }) => kind === 'direct')
      .map((channel) => partnersIn(directory, channel).join()),
  );
  const toPlace = (standing: Standing): Place => {
    const { channel, isListed } = standing;
    const partners = channel.kind === 'direct' ? partnersIn(directory, channel) : [];
    const fullName = partners.flatMap((id) => directory.users.get(id)?.fullName ?? []).join(', ');
    return {
      key: channel.id,
      fullName,
      name: titleOf(directory, channel),
      icon: <ChannelIcon channel={channel} />,
      note: fullName || (isListed || partners[0] ? channel.topic : 'Not on your list'),
      counts: <Counts {...standing} />,
      open: () => page.go(channelLink(channel.id)),
    };
  };
  const toList = (name: string, icon: ReactNode, count = 0): Place => ({
    key: name,
    name,
    icon,
    counts: <Badge count={count} isUrgent />,
    open: () => page.go(`#/${name.toLowerCase()}`),
  });
  const inboxPlace = toList('Inbox', <Inbox />, inbox);
  const places: Place[] = [
    ...standings.filter(({ isForMe }) => isForMe).map(toPlace),
    ...(inbox > 0 ? [inboxPlace] : []),
    ...standings.filter(({ isForMe }) => !isForMe).map(toPlace),
    ...(inbox > 0 ? [] : [inboxPlace]),
    toList('Saved', <Bookmark />),
    ...activeUsers(directory)
      .filter(({ id }) => !spokenTo.has(id))
      .map(({ id, name, fullName }) => ({
        key: id,
        name,
        fullName,
        icon: <UserIcon user={id} />,
        note: id === directory.me.id ? 'Notes to yourself' : fullName || 'Start a direct message',
        counts: null,
        open: () => attempt(writeTo(chat, [id])),
      })),
  ];
  const options = rank(places, foldName(query), ({ name, fullName = '' }) => [name, fullName])
    .slice(0, MAX_SHOWN)
    .map(({ key, name, icon, note, counts, open }) => ({
      key,
      choose: () => {
        onClose();
        open();
      },
      content: (
        <>
          {icon}
          <span className="clipped">{name}</span>
          <span className="muted clipped">{note}</span>
          {counts}
        </>
      ),
    }));

  return (
    <Finder
      label="Go to a channel or person"
      icon={Compass}
      query={query}
      onQuery={setQuery}
      options={options}
      onClose={onClose}
    >
      {options.length === 0 && <p className="finder-note">Nothing goes by that name.</p>}
    </Finder>
  );
}
