import { atom } from 'nanostores';
import type { ComponentType, ReactNode } from 'react';
import type { DialogName } from '../context.ts';
import { EmojiDialog } from '../emoji/entry.tsx';
import { loadAdmin } from '../lazy.ts';
import { GroupsDialog } from '../groups/group-mention.tsx';
import { LaterDialog } from '../later/use-later.tsx';
import { ReplicaDialog } from './replica-indicator.tsx';
import { ShortcutsDialog } from './shortcuts.tsx';
import { Sidebar } from './sidebar.tsx';
import { Dialog, Modal } from '../ui/dialog.tsx';
import { useLoad, useObservable } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';
import { BrowseChannels } from '../channels/browse.tsx';
import { NewChannel, NewDirect } from '../channels/new-conversation.tsx';
import { useSearchEntry } from '../search/history-entry.ts';
import { SearchDialog } from '../search/search.tsx';
import { Switcher } from '../channels/switcher.tsx';
import type * as LazyDialogs from './lazy-dialogs.ts';

/** Empty until `loadDialogs` has succeeded. */
const lazyDialogs = atom<typeof LazyDialogs | undefined>(undefined);

export async function loadDialogs(): Promise<void> {
  lazyDialogs.set(await import('./lazy-dialogs.ts'));
}

interface Closable {
  readonly onClose: () => void;
}

const DIALOGS: Record<DialogName, ComponentType<Closable>> = {
  switcher: Switcher,
  search: SearchDialog,
  newChannel: NewChannel,
  newDirect: NewDirect,
  browse: BrowseChannels,
  channel: lazy('channel', 'Channel details'),
  profile: lazy('profile', 'Your profile'),
  settings: lazy('settings', 'Settings'),
  later: LaterDialog,
  groups: GroupsDialog,
  shortcuts: ShortcutsDialog,
  replica: ReplicaDialog,
  admin: Admin,
  emoji: EmojiDialog,
  drawer: Drawer,
};

export function Dialogs({ name, onClose }: Closable & { name?: DialogName }): ReactNode {
  useSearchEntry();
  const Open = name && DIALOGS[name];
  return Open && <Open onClose={onClose} />;
}

function lazy(name: 'channel' | 'profile' | 'settings', title: string): ComponentType<Closable> {
  return function Lazy({ onClose }) {
    const Loaded = useObservable(lazyDialogs)?.[name];
    const loading = useLoad(loadDialogs);
    if (Loaded) return <Loaded onClose={onClose} />;
    return (
      <Dialog title={title} onClose={onClose}>
        <Awaited loading={loading} />
      </Dialog>
    );
  };
}

function Admin({ onClose }: Closable): ReactNode {
  const loading = useLoad(loadAdmin);
  const admin = loading.value;
  return (
    <Dialog title="Manage workspace" wide onClose={onClose}>
      <Awaited loading={loading} />
      {admin && <admin.AdminTabs />}
    </Dialog>
  );
}

function Drawer({ onClose }: Closable): ReactNode {
  return (
    <Modal
      label="Channels"
      className="drawer"
      onClose={onClose}
      onClick={({ target }) => {
        if (target instanceof Element && target.closest('a')) onClose();
      }}
    >
      <Sidebar />
    </Modal>
  );
}
