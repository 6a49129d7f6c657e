import {
  ChevronsUpDown,
  Compass,
  Keyboard,
  LogOut,
  Plus,
  Settings,
  ShieldCheck,
  UserRound,
} from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { useChat } from '../context.ts';
import { sortedChannels, titleOf } from '../state/directory.ts';
import { channelLink } from '../state/route.ts';
import { plural } from '../text/format.ts';
import { useObservable } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { Menu } from '../ui/menu.tsx';
import { ChannelIcon, UserIcon } from '../channels/channel-icon.tsx';
import { Brand } from '../accounts/entrance.tsx';
import { ReplicaIndicator } from './replica-indicator.tsx';
import { COMMAND_KEY } from './use-shortcuts.ts';

/** Below this width the sidebar is a drawer. The style sheets use the same figure. */
export const PHONE = '(width < 44rem)';

export function Sidebar(): ReactNode {
  const { directory, openDialog } = useChat();
  const channels = sortedChannels(directory);
  const archived = channels.filter((channel) => channel.archived);
  const open = channels.filter((channel) => !channel.archived);
  return (
    <nav className="sidebar" aria-label="Workspace">
      <Brand name={directory.workspace.name} />
      <div className="places">
        <button className="place" onClick={() => openDialog('switcher')}>
          <Compass />
          <span className="clipped">Go to…</span>
          <kbd>{COMMAND_KEY} K</kbd>
        </button>
        <div className="sidebar-heading">
          <h2>Channels</h2>
          <IconButton icon={Plus} label="New channel" onClick={() => openDialog('newChannel')} />
        </div>
        <Places channels={open.filter(({ kind }) => kind !== 'direct')} />
        <div className="sidebar-heading">
          <h2>Direct messages</h2>
          <IconButton
            icon={Plus}
            label="New direct message"
            onClick={() => openDialog('newDirect')}
          />
        </div>
        <Places channels={open.filter(({ kind }) => kind === 'direct')} />
        {archived.length > 0 && (
          <details>
            <summary>Archived</summary>
            <Places channels={archived} />
          </details>
        )}
      </div>
      <div className="sidebar-foot">
        <ReplicaIndicator />
        <AccountMenu />
      </div>
    </nav>
  );
}

function Places({ channels }: { channels: readonly Channel[] }): ReactNode {
  const { workspace, directory } = useChat();
  const current = useObservable(workspace.visit)?.channel;
  const unread = useObservable(workspace.unread.shown);
  return (
    <ul>
      {channels.map((channel) => (
        <li key={channel.id}>
          <a
            className="place"
            href={channelLink(channel.id)}
            aria-current={channel.id === current ? 'page' : undefined}
            data-unread={unread.has(channel.id) || undefined}
          >
            <ChannelIcon channel={channel} />
            <span className="clipped">{titleOf(directory, channel)}</span>
            <Counts channel={channel} />
          </a>
        </li>
      ))}
    </ul>
  );
}

export function Counts({ channel }: { channel: Channel }): ReactNode {
  const unread = useObservable(useChat().workspace.unread.shown).get(channel.id);
  if (!unread) return null;
  const { count, mentions } = unread;
  const isDirect = channel.kind === 'direct';
  return (
    <>
      {mentions > 0 && !isDirect && (
        <span className="count urgent" role="img" aria-label={plural(mentions, 'mention')}>
          @{mentions}
        </span>
      )}
      <span
        className={isDirect ? 'count urgent' : 'count'}
        role="img"
        aria-label={`${count} unread`}
      >
        {count < LIMITS.unreadCount ? count : `${LIMITS.unreadCount - 1}+`}
      </span>
    </>
  );
}

function AccountMenu(): ReactNode {
  const { account, directory, openDialog } = useChat();
  const [anchor, setAnchor] = useState<Element>();
  const { me } = directory;
  return (
    <>
      <button
        className="place me"
        aria-label={`Account: ${me.name}`}
        aria-haspopup="menu"
        onClick={(event) => setAnchor(event.currentTarget)}
      >
        <UserIcon user={me.id} />
        <span className="clipped">{me.name}</span>
        <ChevronsUpDown />
      </button>
      {anchor && (
        <Menu
          label="Account"
          anchor={anchor}
          onClose={() => setAnchor(undefined)}
          items={[
            me.admin && {
              icon: ShieldCheck,
              label: 'Manage workspace',
              choose: () => openDialog('admin'),
            },
            { icon: UserRound, label: 'Profile', choose: () => openDialog('profile') },
            { icon: Settings, label: 'Settings', choose: () => openDialog('settings') },
            { icon: Keyboard, label: 'Keyboard shortcuts', choose: () => openDialog('shortcuts') },
            { icon: LogOut, label: 'Sign out', choose: () => void account.signOut() },
          ]}
        />
      )}
    </>
  );
}
