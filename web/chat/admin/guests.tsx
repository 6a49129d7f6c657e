import { type ReactNode, useCallback, useState } from 'react';
import type { GuestTerms, User } from '../../../shared/client/index.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import { ChannelIcon } from '../channels/channel-icon.tsx';
import { useChat } from '../context.ts';
import { sortedChannels } from '../state/directory.ts';
import { rank } from '../text/completion.ts';
import { formatList } from '../text/format.ts';
import { Checklist, type Choice, FIND_ABOVE } from '../ui/checklist.tsx';
import type { Question } from '../ui/confirm-dialog.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Field, Form } from '../ui/form.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';

/** The day, by the browser's clock, that lasts up to this time. */
function lastDayOf(until: string | undefined): string {
  if (!until) return '';
  const last = new Date(Date.parse(until) - 1);
  return new Date(last.getTime() - last.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
}

export function endOf(lastDay: string): string | undefined {
  return lastDay ? new Date(`${lastDay}T24:00`).toISOString() : undefined;
}

export function LastDay({ until }: { until?: string }): ReactNode {
  return (
    <Field label="Last day (optional)" name="lastDay" type="date" defaultValue={lastDayOf(until)} />
  );
}

interface PickerProps extends Choice {
  /** What choosing one means, if not that a guest has it. */
  readonly note?: string;
}

export function ChannelPicker({ chosen, onChange, note }: PickerProps): ReactNode {
  const [query, setQuery] = useState('');
  const all = sortedChannels(useChat().directory).filter(
    ({ id, kind, archived }) => kind !== 'direct' && (!archived || chosen.includes(id)),
  );
  return (
    <fieldset className="guest-channels">
      <legend>Channels</legend>
      {all.length > FIND_ABOVE && (
        <Field
          label="Find a channel"
          value={query}
          onChange={({ target }) => setQuery(target.value)}
        />
      )}
      <Checklist
        items={rank(all, foldName(query), ({ name }) => [name])}
        icon={(channel) => <ChannelIcon channel={channel} />}
        chosen={chosen}
        onChange={onChange}
      />
      <small>
        {note ??
          'They can read all of a channel’s history, and see who is in it. Every member is in a public one.'}
      </small>
    </fieldset>
  );
}

interface AccessProps {
  readonly user: User;
  readonly onClose: () => void;
}

export function GuestAccess({ user, onClose }: AccessProps): ReactNode {
  const { client } = useChat();
  const loading = useLoad(useCallback(() => client.guestTerms(user.id), [client, user.id]));
  return (
    <Dialog title={`Channels for ${user.name}`} onClose={onClose}>
      <Awaited loading={loading} />
      {loading.value && <AccessForm saved={loading.value} user={user} onClose={onClose} />}
    </Dialog>
  );
}

function AccessForm({ saved, user, onClose }: AccessProps & { saved: GuestTerms }): ReactNode {
  const { client, directory } = useChat();
  const [channels, setChannels] = useState(saved.channels);
  const added = channels.filter((id) => !saved.channels.includes(id));
  const askIfMore = (): Question | false =>
    added.length > 0 && {
      title: `Add ${user.name} to ${formatList(added.map((id) => `#${directory.channels.get(id)?.name}`))}?`,
      confirm: 'Add',
      children: <p className="muted">They can read all that was ever written there.</p>,
    };
  /** Sends only what changed, so as to undo nothing that another admin did meanwhile. */
  async function save(field: (name: string) => string): Promise<void> {
    const guest = {
      ...(channels !== saved.channels && { channels }),
      ...(field('lastDay') !== lastDayOf(saved.until) && {
        until: endOf(field('lastDay')) ?? null,
      }),
    };
    await client.updateUser(user.id, { guest });
    onClose();
  }
  return (
    <Form submit="Save" ask={askIfMore} onSubmit={save}>
      <ChannelPicker chosen={channels} onChange={setChannels} />
      <LastDay until={saved.until} />
    </Form>
  );
}
