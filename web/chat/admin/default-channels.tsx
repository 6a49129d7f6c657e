import { type ReactNode, useCallback, useState } from 'react';
import { usePublicChannels } from '../channels/browse.tsx';
import { ChannelIcon } from '../channels/channel-icon.tsx';
import { useChat } from '../context.ts';
import { Checklist } from '../ui/checklist.tsx';
import { Field, Form } from '../ui/form.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';

export function DefaultChannels(): ReactNode {
  const { client } = useChat();
  const loading = useLoad(useCallback(() => client.defaultChannels(), [client]));
  return loading.value === undefined ? (
    <Awaited loading={loading} />
  ) : (
    <DefaultsForm saved={loading.value} />
  );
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
        name="chooses"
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
          <Checklist
            items={channels}
            icon={(channel) => <ChannelIcon channel={channel} />}
            chosen={chosen}
            onChange={setChosen}
          />
        </>
      )}
    </Form>
  );
}
