import { Menu } from 'lucide-react';
import type { ReactNode } from 'react';
import { inboxCount } from '../store/unread.ts';
import { useStandings } from '../attention/use-standings.ts';
import { useChat } from '../context.ts';
import { useView } from '../store/hooks.ts';
import { PHONE, useMediaQuery } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { useHasTrouble } from './replica-indicator.tsx';

/** On a phone, the way to the sidebar. Its dot is bright only for what is addressed to the person. */
export function DrawerButton(): ReactNode {
  return useMediaQuery(PHONE) && <Button />;
}

function Button(): ReactNode {
  const { openDialog } = useChat();
  const isForMe = useView(({ unread }) => inboxCount(unread)) > 0;
  const hasUnread = useStandings().some(({ count }) => count > 0);
  return (
    <IconButton
      icon={Menu}
      label="Channels"
      className="drawer-button"
      data-unread={isForMe ? 'for-me' : hasUnread || undefined}
      data-trouble={useHasTrouble() || undefined}
      onClick={() => openDialog('drawer')}
    />
  );
}
