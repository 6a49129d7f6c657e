import { type KeyboardEvent, type ReactNode, useState } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { findPeople } from '../accounts/roster.tsx';
import { useChat } from '../context.ts';
import { activeUsers, mayAdd } from '../state/directory.ts';
import { isComposing } from '../ui/keyboard.ts';
import { Dialog } from '../ui/dialog.tsx';
import { Field, Form } from '../ui/form.tsx';
import { useAction } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';
import { channelNameFrom, enter } from './actions.ts';
import { UserIcon } from './channel-icon.tsx';

function taken({ name, archived }: Channel): Error {
  const which = archived ? 'an archived channel' : 'a channel';
  return new Error(`There is already ${which} called #${name}. Choose another name`);
}

export function NewChannel({ onClose }: { onClose: () => void }): ReactNode {
  const chat = useChat();
  const [isPrivate, setPrivate] = useState(false);
  const [members, setMembers] = useState<string[]>([]);
  async function create(field: (name: string) => string): Promise<void> {
    const name = foldName(channelNameFrom(field('name')));
    const namesake = [...chat.directory.channels.values()].find((one) => one.name === name);
    if (namesake) throw taken(namesake);
    const channel = await chat.client.createChannel({
      name,
      topic: field('topic') || undefined,
      ...(isPrivate && { private: true, members }),
    });
    // The API answers with the channel that has the name, if it was made in the meantime.
    if (channel.creator !== chat.directory.me.id) throw taken(channel);
    onClose();
    enter(chat, channel);
  }
  return (
    <Dialog title="New channel" onClose={onClose}>
      <Form submit="Create channel" onSubmit={create}>
        <Field
          label="Name"
          name="name"
          placeholder="launch-plans"
          maxLength={LIMITS.nameChars}
          required
          data-autofocus
        />
        <Field label="Topic (optional)" name="topic" maxLength={LIMITS.topicChars} />
        <Field
          type="checkbox"
          label="Private"
          hint="Only its members can find or read it."
          checked={isPrivate}
          onChange={({ target }) => setPrivate(target.checked)}
        />
        {isPrivate && <PeoplePicker chosen={members} onChange={setMembers} isForChannel />}
      </Form>
    </Dialog>
  );
}

export function NewDirect({ onClose }: { onClose: () => void }): ReactNode {
  const chat = useChat();
  const [users, setUsers] = useState<string[]>([]);
  const { error, run } = useAction();
  async function open(chosen = users): Promise<void> {
    if (chosen.length === 0) throw new Error('Choose someone to write to');
    const channel = await chat.client.openDirect(chosen);
    onClose();
    enter(chat, channel);
  }
  return (
    <Dialog title="New direct message" onClose={onClose}>
      <Form submit="Start conversation" onSubmit={() => open()}>
        <PeoplePicker
          chosen={users}
          onChange={setUsers}
          onSettled={(all) => run(() => open(all))}
        />
        <Problem error={error} />
      </Form>
    </Dialog>
  );
}

function PeoplePicker({
  chosen,
  onChange,
  onSettled,
  isForChannel,
}: {
  chosen: readonly string[];
  onChange: (users: string[]) => void;
  isForChannel?: boolean;
  /** Hears Enter on the only match. */
  onSettled?: (users: string[]) => void;
}): ReactNode {
  const { directory } = useChat();
  const [query, setQuery] = useState('');
  const others = activeUsers(directory).filter(
    ({ id }) => id !== directory.me.id && (!isForChannel || mayAdd(directory, id)),
  );
  const matches = findPeople(others, query);
  const shown = [...new Set([...matches, ...others.filter(({ id }) => chosen.includes(id))])];

  /** Takes the best match. With nothing typed, Enter submits the form as usual. */
  function onKeyDown(event: KeyboardEvent): void {
    const isSole = matches.length === 1;
    if (event.key !== 'Enter' || isComposing(event.nativeEvent) || !(query.trim() || isSole))
      return;
    if (!query.trim() && !onSettled) return;
    event.preventDefault();
    if (!matches[0]) return;
    const all = [...new Set([...chosen, matches[0].id])];
    onChange(all);
    setQuery('');
    if (isSole) onSettled?.(all);
  }
  return (
    <>
      <Field
        label="Find people"
        value={query}
        data-autofocus
        onChange={({ target }) => setQuery(target.value)}
        onKeyDown={onKeyDown}
      />
      <div className="people">
        {shown.map(({ id, name, fullName }) => (
          <label key={id}>
            <UserIcon user={id} />
            <span className="clipped">{name}</span>
            {fullName && <bdi className="muted clipped">{fullName}</bdi>}
            <input
              type="checkbox"
              name={isForChannel ? id : undefined}
              checked={chosen.includes(id)}
              onChange={({ target }) =>
                onChange(target.checked ? [...chosen, id] : chosen.filter((other) => other !== id))
              }
            />
          </label>
        ))}
        {shown.length === 0 && (
          <p className="muted">Nobody else {query ? 'goes by that name' : 'has joined yet'}.</p>
        )}
      </div>
    </>
  );
}
