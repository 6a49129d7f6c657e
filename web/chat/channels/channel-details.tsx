import { Archive, ArchiveRestore } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { Roster } from '../accounts/roster.tsx';
import { useChat } from '../context.ts';
import { ChannelRetention } from '../retention/retention.tsx';
import { channelLink } from '../state/route.ts';
import { channelNameFrom } from './actions.ts';
import { activeUsers, labelOf, mayAdd, sortedUsers } from '../state/directory.ts';
import { Dialog } from '../ui/dialog.tsx';
import { Field, Form, Select } from '../ui/form.tsx';
import { useAction, useObservable } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

interface Props {
  readonly channel: Channel;
  readonly onClose: () => void;
}

export function ChannelDetails({ onClose }: Pick<Props, 'onClose'>): ReactNode {
  const { workspace, directory } = useChat();
  const channel = directory.channels.get(useObservable(workspace.visit)?.channel ?? '');
  return (
    <Dialog title={channel ? labelOf(directory, channel) : 'No such channel'} onClose={onClose}>
      {channel && channel.kind !== 'direct' && (
        <About key={channel.id} channel={channel} onClose={onClose} />
      )}
      {channel && <ChannelRetention channel={channel.id} />}
      {channel && <Members channel={channel} onClose={onClose} />}
    </Dialog>
  );
}

function About({ channel, onClose }: Props): ReactNode {
  const { id, archived, creator } = channel;
  // As the fields began, so that one which was left alone does not undo another's change.
  const [{ name, topic, purpose = '' }] = useState(channel);
  const {
    client,
    directory: { me },
  } = useChat();
  const { error, run } = useAction();
  const mayManage = name !== 'general' && (me.admin || me.id === creator);

  /** Sends only what changed: anyone may set a topic, but not everyone may rename. */
  async function save(field: (name: string) => string): Promise<void> {
    const newName = mayManage ? channelNameFrom(field('name')) : name;
    const change = {
      ...(newName !== name && { name: newName }),
      ...(field('topic') !== topic && { topic: field('topic') }),
      ...(field('purpose') !== purpose && { purpose: field('purpose') }),
    };
    if (Object.keys(change).length > 0) await client.updateChannel(id, change);
    onClose();
  }

  return (
    <>
      {!archived && (
        <Form submit="Save" onSubmit={save}>
          {mayManage && (
            <Field
              label="Name"
              name="name"
              defaultValue={name}
              maxLength={LIMITS.nameChars}
              required
            />
          )}
          <Field
            label="Topic"
            name="topic"
            defaultValue={topic}
            maxLength={LIMITS.topicChars}
            data-autofocus
          />
          <Field
            label="Purpose"
            name="purpose"
            defaultValue={purpose}
            maxLength={LIMITS.topicChars}
          />
        </Form>
      )}
      {mayManage && (
        <button
          className="button small"
          onClick={() => run(() => client.updateChannel(id, { archived: !archived }).then(onClose))}
        >
          {archived ? <ArchiveRestore /> : <Archive />}
          {archived ? 'Unarchive channel' : 'Archive channel'}
        </button>
      )}
      <Problem error={error} />
    </>
  );
}

function Members({ channel: { id, kind, members, guests }, onClose }: Props): ReactNode {
  const { page, client, directory } = useChat();
  const { error, run } = useAction();
  const inside = members
    ? sortedUsers(directory).filter((user) => members.includes(user.id))
    : activeUsers(directory).filter((user) => !user.guest || guests?.includes(user.id));
  const outside = activeUsers(directory).filter(
    (user) => !inside.includes(user) && mayAdd(directory, user.id),
  );

  async function remove(user: string): Promise<void> {
    await client.removeMember(id, user);
    if (user !== directory.me.id) return;
    onClose();
    page.go(directory.me.guest ? '#/inbox' : channelLink('general'));
  }

  return (
    <>
      <h3>
        {members ? 'Members' : 'Open to every member'} · {inside.length}
      </h3>
      {kind === 'private' && outside.length > 0 && (
        <Form submit="Add" inline onSubmit={(field) => client.addMember(id, field('user'))}>
          <Select label="Add someone" name="user">
            {outside.map((user) => (
              <option key={user.id} value={user.id}>
                {user.name}
              </option>
            ))}
          </Select>
        </Form>
      )}
      <Problem error={error} />
      <Roster
        users={inside}
        action={(user) =>
          kind === 'private' &&
          (!directory.me.guest || user.id === directory.me.id) && (
            <button className="button small" onClick={() => run(() => remove(user.id))}>
              {user.id === directory.me.id ? 'Leave' : 'Remove'}
            </button>
          )
        }
      />
    </>
  );
}
