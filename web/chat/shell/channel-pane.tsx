import { Info, Menu, Search } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { ChannelFilesButton } from '../files/channel-files.tsx';
import { Conversation } from '../messages/conversation.tsx';
import { labelOf, titleOf } from '../state/directory.ts';
import type { Visit } from '../state/visit.ts';
import { useMediaQuery, useObservable } from '../ui/hooks.ts';
import { Linked } from '../text/markdown.tsx';
import { IconButton } from '../ui/icon-button.tsx';
import { ChannelIcon } from '../channels/channel-icon.tsx';
import { useHasTrouble } from './replica-indicator.tsx';
import { PHONE } from './sidebar.tsx';

const WHO_READS = {
  public: 'Everyone in the workspace can read and write here.',
  private: 'Only its members can find or read it.',
  direct: 'Only the people in it can read it.',
};

export function ChannelPane({ visit, channel }: { visit: Visit; channel: Channel }): ReactNode {
  const { directory, openDialog } = useChat();
  const isPhone = useMediaQuery(PHONE);
  const isAlone = [...directory.users.values()].filter(({ bot }) => !bot).length === 1;
  const label = labelOf(directory, channel);
  return (
    <section className="pane" aria-label={label}>
      <div className="pane-heading">
        {isPhone && <DrawerButton />}
        <ChannelIcon channel={channel} />
        <h1 className="clipped">{titleOf(directory, channel)}</h1>
        <p className="topic clipped" title={channel.topic}>
          <Linked text={channel.topic} />
        </p>
        <IconButton icon={Search} label="Search" onClick={() => openDialog('search')} />
        <ChannelFilesButton channel={channel.id} />
        <IconButton icon={Info} label="Channel details" onClick={() => openDialog('channel')} />
      </div>
      <Conversation visit={visit} channel={channel}>
        <div className="beginning">
          <h2>{label}</h2>
          <p>This is the start of the conversation. {WHO_READS[channel.kind]}</p>
          {directory.me.admin && isAlone && (
            <button className="button primary" onClick={() => openDialog('admin')}>
              Invite your team
            </button>
          )}
        </div>
      </Conversation>
    </section>
  );
}

function DrawerButton(): ReactNode {
  const { workspace, openDialog } = useChat();
  const hasUnread = useObservable(workspace.unread.shown).size > 0;
  return (
    <IconButton
      icon={Menu}
      label="Channels"
      className="drawer-button"
      data-unread={hasUnread || undefined}
      data-trouble={useHasTrouble() || undefined}
      onClick={() => openDialog('drawer')}
    />
  );
}
