import { type ReactNode, useCallback, useState } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import { chosenFor } from '../attention/choices.ts';
import { type Chat, useChat } from '../context.ts';
import { sortedChannels } from '../state/directory.ts';
import { channelLink } from '../state/route.ts';
import { rank } from '../text/completion.ts';
import { Dialog } from '../ui/dialog.tsx';
import { Field, Form } from '../ui/form.tsx';
import { useLoad, useObservable } from '../ui/hooks.ts';
import { Problem, Waiting } from '../ui/states.tsx';
import { ChannelIcon } from './channel-icon.tsx';

/** What was said before joining is not unread. */
export async function join({ client, workspace }: Chat, channel: string): Promise<void> {
  await workspace.unread.clear(
    channel,
    client.markRead(channel, workspace.cursor, { threads: false }),
  );
  await workspace.choices.setIn(channel, { listed: true });
}

function usePublicChannels(query: string): Channel[] {
  const open = sortedChannels(useChat().directory).filter(
    ({ kind, archived }) => kind === 'public' && !archived,
  );
  return rank(open, foldName(query), ({ name, topic }) => [name, topic]);
}

export function BrowseChannels({ onClose }: { onClose: () => void }): ReactNode {
  const chat = useChat();
  const { choices } = chat.workspace;
  const chosen = useObservable(choices.state);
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
          const leave = (): Promise<void> => choices.setIn(id, { listed: false, starred: false });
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
                onClick={() => chat.attempt(listed ? leave() : join(chat, id))}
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

/** For admins. */
export function DefaultChannels(): ReactNode {
  const { client } = useChat();
  const { value, error, reload } = useLoad(useCallback(() => client.defaultChannels(), [client]));
  if (value !== undefined) return <DefaultsForm saved={value} />;
  return error ? <Problem error={error} retry={reload} /> : <Waiting label="Loading" />;
}

function DefaultsForm({ saved }: { saved: string[] | null }): ReactNode {
  const { page, client } = useChat();
  const [chosen, setChosen] = useState(saved);
  const [query, setQuery] = useState('');
  const general = usePublicChannels('').filter(({ name }) => name === 'general');
  const channels = usePublicChannels(query);
  const save = (): Promise<void> =>
    client.setDefaultChannels(chosen).then(() => page.tell('Saved'));
  return (
    <Form submit="Save" onSubmit={save}>
      <Field
        type="checkbox"
        label="Choose the channels that newcomers start with"
        hint="Otherwise everyone has every public channel. With a choice, people join new channels for themselves. Nobody loses one that they have."
        checked={!!chosen}
        onChange={({ target }) => setChosen(target.checked ? general.map(({ id }) => id) : null)}
      />
      {chosen && (
        <>
          <Field
            label="Find a channel"
            value={query}
            onChange={({ target }) => setQuery(target.value)}
          />
          <div className="people">
            {channels.map((channel) => (
              <label key={channel.id}>
                <ChannelIcon channel={channel} />
                <span className="clipped">{channel.name}</span>
                <input
                  type="checkbox"
                  checked={chosen.includes(channel.id)}
                  onChange={({ target }) =>
                    setChosen(
                      target.checked
                        ? [...chosen, channel.id]
                        : chosen.filter((id) => id !== channel.id),
                    )
                  }
                />
              </label>
            ))}
          </div>
        </>
      )}
    </Form>
  );
}
