import { Archive, ArchiveRestore } from 'lucide-react';
import { type ReactNode, useRef } from 'react';
import type { Channel, User } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { Roster } from '../accounts/roster.tsx';
import { SaveChannel } from '../audit/save.tsx';
import { useChat } from '../context.ts';
import { ChannelRetention } from '../retention/retention.tsx';
import { channelLink } from '../state/route.ts';
import { channelNameFrom } from './actions.ts';
import {
  activeUsers,
  type Directory,
  labelOf,
  mayAdd,
  nameOf,
  sortedUsers,
} from '../state/directory.ts';
import { ConfirmButton } from '../ui/confirm-dialog.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { type Changed, Field, Form, Select } from '../ui/form.tsx';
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
      {channel && <SaveChannel channel={channel} />}
      {channel && <Members channel={channel} onClose={onClose} />}
    </Dialog>
  );
}

function mayManage({ me, isAtSite }: Directory, { creator }: Channel): boolean {
  return !me.guest && ((me.admin && !isAtSite) || me.id === creator);
}

function About({ channel, onClose }: Props): ReactNode {
  const { id, name, topic, purpose, archived } = channel;
  const { client, directory } = useChat();
  const { error, run } = useAction();
  const mayRename = !directory.isAtSite && name !== 'general' && mayManage(directory, channel);
  const typed = useRef<Changed>({});

  async function save({ name, topic, purpose }: Changed, archived?: boolean): Promise<void> {
    const change = { name: name && channelNameFrom(name), topic, purpose, archived };
    if (Object.values(change).some((value) => value !== undefined))
      await client.updateChannel(id, change);
    onClose();
  }

  if (archived) {
    return (
      <>
        {topic && <p dir="auto">{topic}</p>}
        {mayRename && (
          <button className="button small" onClick={() => run(() => save({}, false))}>
            <ArchiveRestore />
            Unarchive channel
          </button>
        )}
        <Problem error={error} />
      </>
    );
  }
  return (
    <>
      <Form
        submit="Save"
        onEdit={(changed) => (typed.current = changed)}
        onSubmit={(_, changed) => save(changed)}
      >
        {mayRename && (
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
      {mayRename && (
        <ConfirmButton
          question={{
            title: `Archive #${name}?`,
            confirm: 'Archive',
            children: (
              <p className="muted">
                Nobody can write in it until it is unarchived. Its messages stay, and anything that
                you changed here is saved.
              </p>
            ),
          }}
          onConfirm={() => save(typed.current, true)}
        >
          <Archive />
          Archive channel
        </ConfirmButton>
      )}
    </>
  );
}

function Members({ channel, onClose }: Props): ReactNode {
  const { id, name, kind, members, guests, archived } = channel;
  const { page, client, workspace, directory } = useChat();
  const { me } = directory;
  const inside = members
    ? sortedUsers(directory).filter((user) => members.includes(user.id))
    : activeUsers(directory).filter((user) => !user.guest || guests?.includes(user.id));
  const outside = activeUsers(directory).filter(
    (user) => !inside.includes(user) && mayAdd(directory, user.id),
  );
  const isLast = inside.every(
    (user) => user.id === me.id || user.bot || user.guest || user.deactivated,
  );

  async function leave(): Promise<void> {
    await client.removeMember(id, me.id);
    onClose();
    page.go(me.guest ? '#/inbox' : channelLink('general'));
  }
  const learn = (channel: Channel): void => workspace.learn({ kind: 'channel.updated', channel });

  function wayOut(user: User): ReactNode {
    const isMe = user.id === me.id;
    if (kind !== 'private' || !(isMe || mayManage(directory, channel))) return null;
    const verb = isMe ? 'Leave' : 'Remove';
    const outcome = !isMe
      ? 'They can no longer read it, or what they wrote in it.'
      : isLast
        ? 'You are its last member. Nobody can add you back, not even an admin, so its messages are out of reach for good.'
        : 'You can come back only if a member adds you.';
    return (
      <ConfirmButton
        question={{
          title: isMe ? `Leave #${name}?` : `Remove ${user.name} from #${name}?`,
          confirm: verb,
          children: <p className="muted">{outcome}</p>,
        }}
        onConfirm={isMe ? leave : () => client.removeMember(id, user.id).then(learn)}
      >
        {verb}
      </ConfirmButton>
    );
  }

  return (
    <>
      <h3>
        {members ? 'Members' : 'Open to every member'} · {inside.length}
      </h3>
      {kind === 'private' && !archived && outside.length > 0 && (
        <Form
          submit="Add"
          inline
          resets
          ask={(field) => ({
            title: `Add ${nameOf(directory, field('user'))} to #${name}?`,
            confirm: 'Add to channel',
            children: <p className="muted">They can read all of its history.</p>,
          })}
          onSubmit={(field) => client.addMember(id, field('user')).then(learn)}
        >
          <Select label="Add someone" name="user" required>
            <option value="">Choose a person</option>
            {outside.map((user) => (
              <option key={user.id} value={user.id}>
                {user.name}
              </option>
            ))}
          </Select>
        </Form>
      )}
      <Roster users={inside} action={wayOut} />
    </>
  );
}
