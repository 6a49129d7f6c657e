import {
  AtSign,
  BellOff,
  BellRing,
  CheckCheck,
  LogIn,
  LogOut,
  Star,
  StarOff,
  X,
} from 'lucide-react';
import type { ReactNode } from 'react';
import type { Channel, Notify } from '../../../shared/client/index.ts';
import type { UpdateChannelPreferences } from '../../../shared/protocol/preferences.ts';
import { chosenFor } from '../store/state.ts';
import { useChat } from '../context.ts';
import { useView } from '../store/hooks.ts';
import { Menu } from '../ui/menu.tsx';
import { leave, markRead } from './actions.ts';

interface Props {
  readonly channel: Channel;
  readonly anchor: Element;
  readonly onClose: () => void;
}

/** What a person may choose about a channel for themselves alone. */
export function ChannelMenu({ channel: { id, kind }, anchor, onClose }: Props): ReactNode {
  const chat = useChat();
  const { page, workspace, client } = chat;
  const chosen = useView(({ chosen }) => chosen);
  const { listed, starred, notify, followsDefault } = chosenFor(chosen, id);
  const isMuted = notify === 'none' && !followsDefault;
  const set = (change: UpdateChannelPreferences) => () =>
    client.outbox.updateChannelPreferences(id, change);
  const hear = (level: Notify): (() => void) =>
    set({ notify: level === chosen.notify ? null : level });

  function unlist(): void {
    leave(chat, id);
    if (workspace.visit.get()?.channel === id) page.go('#/inbox');
  }

  return (
    <Menu
      label="Channel options"
      anchor={anchor}
      onClose={onClose}
      items={[
        { icon: CheckCheck, label: 'Mark as read', choose: () => markRead(chat, id) },
        starred
          ? { icon: StarOff, label: 'Remove star', choose: set({ starred: false }) }
          : { icon: Star, label: 'Star', choose: set({ starred: true, listed: true }) },
        kind !== 'direct' &&
          notify !== 'all' && {
            icon: BellRing,
            label: 'Notify me of every message',
            choose: hear('all'),
          },
        (kind === 'direct' ? notify === 'none' && !isMuted : notify !== 'mentions') && {
          icon: AtSign,
          label: kind === 'direct' ? 'Notify me' : 'Notify me only of mentions',
          choose: hear('mentions'),
        },
        isMuted
          ? { icon: BellRing, label: 'Unmute', choose: set({ notify: null }) }
          : { icon: BellOff, label: 'Mute', choose: set({ notify: 'none' }) },
        !listed && { icon: LogIn, label: 'Add to my list', choose: set({ listed: true }) },
        listed && kind === 'public' && { icon: LogOut, label: 'Leave channel', choose: unlist },
        listed && kind === 'direct' && { icon: X, label: 'Close conversation', choose: unlist },
      ]}
    />
  );
}
