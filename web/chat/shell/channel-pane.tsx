import { EllipsisVertical, Info, Search } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { chosenFor } from '../store/state.ts';
import { join } from '../channels/actions.ts';
import { ChannelMenu } from '../channels/channel-menu.tsx';
import { useChat } from '../context.ts';
import { useView } from '../store/hooks.ts';
import { ChannelFilesButton } from '../files/channel-files.tsx';
import { Conversation } from '../messages/conversation.tsx';
import { isAdminHere, labelOf, partnersIn, titleOf } from '../state/directory.ts';
import type { Visit } from '../state/visit.ts';
import { formatList } from '../text/format.ts';
import { Linked } from '../text/markdown.tsx';
import { IconButton } from '../ui/icon-button.tsx';
import { ChannelIcon } from '../channels/channel-icon.tsx';
import { DrawerButton } from './drawer-button.tsx';

const WHO_READS = {
  public: 'Every member of the workspace can read and write here.',
  private: 'Only its members can find or read it.',
  direct: 'Only the people in it can read it.',
};

export function ChannelPane({ visit, channel }: { visit: Visit; channel: Channel }): ReactNode {
  const { directory, openDialog } = useChat();
  const isAlone = [...directory.users.values()].filter(({ bot }) => !bot).length === 1;
  const label = labelOf(directory, channel);
  const [partner = '', ...others] = channel.kind === 'direct' ? partnersIn(directory, channel) : [];
  const topic = (others.length === 0 && directory.users.get(partner)?.status) || channel.topic;
  return (
    <section className="pane" aria-label={label}>
      <div className="pane-heading">
        <DrawerButton />
        <ChannelIcon channel={channel} />
        <h1 className="clipped">{titleOf(directory, channel)}</h1>
        {channel.guests && (
          <button className="tag warning" onClick={() => openDialog('channel')}>
            {counted(channel.guests.length, 'guest')}
          </button>
        )}
        {channel.sites && (
          <span className="tag clipped" title={`Copies are kept at ${formatList(channel.sites)}`}>
            Held at {formatList(channel.sites)}
          </span>
        )}
        <p className="topic clipped" title={topic}>
          <Linked text={topic} />
        </p>
        <IconButton icon={Search} label="Search" onClick={() => openDialog('search')} />
        <ChannelFilesButton channel={channel.id} />
        <IconButton icon={Info} label="Channel details" onClick={() => openDialog('channel')} />
        <Options channel={channel} />
      </div>
      {channel.kind === 'public' && !channel.archived && <JoinOffer channel={channel} />}
      <Conversation visit={visit} channel={channel}>
        <div className="beginning">
          <h2>{label}</h2>
          <p>This is the start of the conversation. {WHO_READS[channel.kind]}</p>
          {isAdminHere(directory) && isAlone && (
            <button className="button primary" onClick={() => openDialog('admin')}>
              Invite your team
            </button>
          )}
        </div>
      </Conversation>
    </section>
  );
}

function Options({ channel }: { channel: Channel }): ReactNode {
  const [anchor, setAnchor] = useState<Element>();
  return (
    <>
      <IconButton
        icon={EllipsisVertical}
        label="Channel options"
        aria-haspopup="menu"
        onClick={({ currentTarget }) => setAnchor(currentTarget)}
      />
      {anchor && (
        <ChannelMenu channel={channel} anchor={anchor} onClose={() => setAnchor(undefined)} />
      )}
    </>
  );
}

function JoinOffer({ channel }: { channel: Channel }): ReactNode {
  const chat = useChat();
  if (
    chosenFor(
      useView(({ chosen }) => chosen),
      channel.id,
    ).listed
  )
    return null;
  return (
    <div className="banner offer">
      <p>This channel is not on your list.</p>
      <button className="button small primary" onClick={() => join(chat, channel.id)}>
        Join channel
      </button>
    </div>
  );
}
