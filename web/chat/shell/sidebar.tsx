import {
  BellOff,
  Bookmark,
  CalendarClock,
  ChevronDown,
  ChevronRight,
  ChevronsUpDown,
  Inbox,
  ListPlus,
  Compass,
  Keyboard,
  LogOut,
  Plus,
  Settings,
  ShieldCheck,
  SmilePlus,
  UserRound,
  Users,
} from 'lucide-react';
import { memo, type ReactNode, useState } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { Badge, Counts } from '../attention/counts.tsx';
import type { Section, Standing } from '../attention/standing.ts';
import { inboxCount } from '../store/unread.ts';
import { useSections } from '../attention/use-standings.ts';
import { ChannelMenu } from '../channels/channel-menu.tsx';
import { useChat } from '../context.ts';
import { useView } from '../store/hooks.ts';
import { isAdminHere, titleOf } from '../state/directory.ts';
import { channelLink } from '../state/route.ts';
import { useObservable } from '../ui/hooks.ts';
import { ConfirmDialog } from '../ui/confirm-dialog.tsx';
import { IconButton } from '../ui/icon-button.tsx';
import { COMMAND_KEY } from '../ui/keyboard.ts';
import { Menu } from '../ui/menu.tsx';
import { ChannelIcon, UserIcon } from '../channels/channel-icon.tsx';
import { Brand } from '../accounts/entrance.tsx';
import { OutOfSight } from './out-of-sight.tsx';
import { ReplicaIndicator } from './replica-indicator.tsx';

type OpenMenu = (menu: { channel: Channel; anchor: Element }) => void;

export function Sidebar(): ReactNode {
  const { page, directory, openDialog } = useChat();
  const route = useObservable(page.route);
  const inbox = useView(({ unread }) => inboxCount(unread));
  const [menu, setMenu] = useState<Parameters<OpenMenu>[0]>();
  return (
    <nav className="sidebar" aria-label="Workspace">
      <Brand name={directory.workspace.name} />
      <div className="fixed-places">
        <button className="place" onClick={() => openDialog('switcher')}>
          <Compass />
          <span className="clipped">Go to…</span>
          <kbd>{COMMAND_KEY} K</kbd>
        </button>
        <a
          className="place"
          href="#/inbox"
          aria-current={route.page === 'inbox' ? 'page' : undefined}
          data-unread={inbox > 0 || undefined}
        >
          <Inbox />
          <span className="clipped">Inbox</span>
          <Badge count={inbox} isUrgent />
        </a>
        <a
          className="place"
          href="#/saved"
          aria-current={route.page === 'saved' ? 'page' : undefined}
        >
          <Bookmark />
          <span className="clipped">Saved</span>
        </a>
        <button className="place" onClick={() => openDialog('later')}>
          <CalendarClock />
          <span className="clipped">Later</span>
        </button>
      </div>
      <OutOfSight>
        {useSections().map((section) => (
          <Places key={section.name} section={section} onMenu={setMenu} />
        ))}
      </OutOfSight>
      <div className="sidebar-foot">
        <ReplicaIndicator />
        <AccountMenu />
      </div>
      {menu && <ChannelMenu {...menu} onClose={() => setMenu(undefined)} />}
    </nav>
  );
}

function Places({ section, onMenu }: { section: Section; onMenu: OpenMenu }): ReactNode {
  const { page, workspace, directory, openDialog } = useChat();
  const current = useObservable(workspace.visit)?.channel;
  const { name, places } = section;
  const [isFolded, setFolded] = useState(() => !!page.store.get(`folded.${name}`));
  function fold(): void {
    page.store.set(`folded.${name}`, isFolded ? undefined : 'yes');
    setFolded(!isFolded);
  }
  const shown = places.filter(
    ({ channel, count }) => !isFolded || count > 0 || channel.id === current,
  );
  if (places.length === 0 && name !== 'Channels' && name !== 'Direct messages') return null;
  const list = (
    <ul aria-label={name}>
      {shown.map((place) => (
        <Place
          key={place.channel.id}
          {...place}
          isCurrent={place.channel.id === current}
          onMenu={onMenu}
        />
      ))}
    </ul>
  );
  if (name === 'Archived') {
    return (
      <details>
        <summary>{name}</summary>
        {list}
      </details>
    );
  }
  return (
    <>
      <div className="sidebar-heading">
        <h2>
          {name === 'For you' ? (
            name
          ) : (
            <button
              aria-label={`${name} list`}
              aria-expanded={!isFolded}
              title={isFolded ? 'Show all' : 'Show only unread'}
              onClick={fold}
            >
              {name}
              {isFolded ? <ChevronRight /> : <ChevronDown />}
            </button>
          )}
        </h2>
        {name === 'Channels' && (
          <>
            <IconButton
              icon={ListPlus}
              label="Browse channels"
              onClick={() => openDialog('browse')}
            />
            {!directory.me.guest && (
              <IconButton
                icon={Plus}
                label="New channel"
                onClick={() => openDialog('newChannel')}
              />
            )}
          </>
        )}
        {name === 'Direct messages' && (
          <IconButton
            icon={Plus}
            label="New direct message"
            onClick={() => openDialog('newDirect')}
          />
        )}
      </div>
      {list}
    </>
  );
}

const Place = memo(function Place(
  props: Standing & { isCurrent: boolean; onMenu: OpenMenu },
): ReactNode {
  const { channel, count, mentions, isForMe, isMuted, isCurrent, onMenu } = props;
  const { directory } = useChat();
  return (
    <li>
      <a
        className="place"
        href={channelLink(channel.id)}
        aria-current={isCurrent ? 'page' : undefined}
        data-unread={isForMe ? 'for-me' : count > 0 || undefined}
        onContextMenu={(event) => {
          event.preventDefault();
          onMenu({ channel, anchor: event.currentTarget });
        }}
      >
        <ChannelIcon channel={channel} />
        <span className="clipped">{titleOf(directory, channel)}</span>
        {isMuted && <BellOff role="img" aria-label="muted" />}
        <Counts channel={channel} count={count} mentions={mentions} />
      </a>
    </li>
  );
});

function AccountMenu(): ReactNode {
  const { account, workspace, directory, openDialog } = useChat();
  const [unsent, setUnsent] = useState(0);
  const signOut = (): unknown =>
    workspace.unsent > 0 ? setUnsent(workspace.unsent) : account.signOut();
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
            isAdminHere(directory) && {
              icon: ShieldCheck,
              label: 'Manage workspace',
              choose: () => openDialog('admin'),
            },
            { icon: UserRound, label: 'Profile', choose: () => openDialog('profile') },
            { icon: Users, label: 'Groups', choose: () => openDialog('groups') },
            { icon: Settings, label: 'Settings', choose: () => openDialog('settings') },
            { icon: SmilePlus, label: 'Custom emoji', choose: () => openDialog('emoji') },
            { icon: Keyboard, label: 'Keyboard shortcuts', choose: () => openDialog('shortcuts') },
            { icon: LogOut, label: 'Sign out', choose: signOut },
          ]}
        />
      )}
      {unsent > 0 && (
        <ConfirmDialog
          title="Sign out before all is sent?"
          confirm="Sign out"
          onConfirm={() => account.signOut()}
          onClose={() => setUnsent(0)}
        >
          <p>
            {counted(unsent, 'message or change has', 'messages or changes have')} not been sent.
            What is unsent stays in this browser, and goes when you next sign in here.
          </p>
        </ConfirmDialog>
      )}
    </>
  );
}
