import { Compass } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { foldName } from '../../../shared/protocol/fields.ts';
import { useChat } from '../context.ts';
import { Finder } from '../dialogs/finder.tsx';
import { Counts } from '../shell/sidebar.tsx';
import { activeUsers, partnersIn, sortedChannels, titleOf } from '../state/directory.ts';
import { channelLink } from '../state/route.ts';
import { rank } from '../text/completion.ts';
import { ChannelIcon, UserIcon } from './channel-icon.tsx';
import { enter } from './new-conversation.tsx';

const MAX_SHOWN = 50;

export function Switcher({ onClose }: { onClose: () => void }): ReactNode {
  const chat = useChat();
  const { page, client, workspace, directory, attempt } = chat;
  const [query, setQuery] = useState('');
  const [unread] = useState(workspace.unread.shown.get);

  const channels = sortedChannels(directory).sort(
    (a, b) =>
      Number(unread.has(b.id)) - Number(unread.has(a.id)) ||
      Number(a.archived) - Number(b.archived),
  );
  const spokenTo = new Set(
    channels
      .filter(({ kind }) => kind === 'direct')
      .map((channel) => partnersIn(directory, channel).join()),
  );
  const places = [
    ...channels.map((channel) => ({
      key: channel.id,
      name: titleOf(directory, channel),
      icon: <ChannelIcon channel={channel} />,
      note: channel.topic,
      counts: <Counts channel={channel} />,
      open: () => page.go(channelLink(channel.id)),
    })),
    ...activeUsers(directory)
      .filter(({ id }) => !spokenTo.has(id))
      .map(({ id, name }) => ({
        key: id,
        name,
        icon: <UserIcon user={id} />,
        note: id === directory.me.id ? 'Notes to yourself' : 'Start a direct message',
        counts: null,
        open: () => attempt(client.openDirect([id]).then((channel) => enter(chat, channel))),
      })),
  ];
  const options = rank(places, foldName(query), ({ name }) => [name])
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
