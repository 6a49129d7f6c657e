import { type ReactNode, useState } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import { chosenFor } from '../store/state.ts';
import { useChat } from '../context.ts';
import { sortedChannels } from '../state/directory.ts';
import { channelLink } from '../state/route.ts';
import { useView } from '../store/hooks.ts';
import { rank } from '../text/completion.ts';
import { Dialog } from '../ui/dialog.tsx';
import { Field } from '../ui/form.tsx';
import { join, leave } from './actions.ts';
import { ChannelIcon } from './channel-icon.tsx';

export function usePublicChannels(query: string): Channel[] {
  const open = sortedChannels(useChat().directory).filter(
    ({ kind, archived }) => kind === 'public' && !archived,
  );
  return rank(open, foldName(query), ({ name, topic }) => [name, topic]);
}

export function BrowseChannels({ onClose }: { onClose: () => void }): ReactNode {
  const chat = useChat();
  const chosen = useView(({ chosen }) => chosen);
  const [query, setQuery] = useState('');
  // As they stood on opening, so that a row does not move when its button is pressed.
  const [atFirst] = useState(chosen);
  const wasListed = ({ id }: Channel): number => Number(!query && chosenFor(atFirst, id).listed);
  const channels = usePublicChannels(query).sort((a, b) => wasListed(a) - wasListed(b));
  return (
    <Dialog title="Browse channels" wide onClose={onClose}>
      <Field
        label="Find a channel"
        value={query}
        data-autofocus
        onChange={({ target }) => setQuery(target.value)}
      />
      {channels.length === 0 && <p className="finder-note">No channel goes by that name.</p>}
      <ul className="roster">
        {channels.map((channel) => {
          const { id, name, topic } = channel;
          const { listed } = chosenFor(chosen, id);
          return (
            <li key={id}>
              <ChannelIcon channel={channel} />
              <span className="who">
                <a className="clipped" href={channelLink(id)} onClick={onClose}>
                  {name}
                </a>
                <small className="clipped" dir="auto">
                  {topic}
                </small>
              </span>
              <button
                className={listed ? 'button small' : 'button small primary'}
                aria-label={`${listed ? 'Leave' : 'Join'} ${name}`}
                onClick={() => (listed ? leave : join)(chat, id)}
              >
                {listed ? 'Leave' : 'Join'}
              </button>
            </li>
          );
        })}
      </ul>
    </Dialog>
  );
}
