import { Users } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Group } from '../../../shared/client/index.ts';
import type { UpdateGroup } from '../../../shared/protocol/groups.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { counted } from '../../../shared/wording.ts';
import { Roster } from '../accounts/roster.tsx';
import { channelNameFrom } from '../channels/actions.ts';
import { useChat, useConnection } from '../context.ts';
import { activeUsers } from '../state/directory.ts';
import { useView } from '../store/hooks.ts';
import { ConfirmButton } from '../ui/confirm-dialog.tsx';
import { Field, Form } from '../ui/form.tsx';
import { useAction } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

/** Takes in an answer before the stream tells of it. */
function useLearn(): (group: Group) => Group {
  const { store } = useChat().workspace;
  return (group) => {
    store.learn(({ groups }) => ({ groups: new Map(groups).set(group.id, group) }));
    return group;
  };
}

function useMayManage(): boolean {
  const { me } = useChat().directory;
  const isAtSite = !!useConnection('replica')?.site;
  return !me.guest && !isAtSite;
}

export function Groups({ first }: { first?: string }): ReactNode {
  const { client } = useChat();
  const mayManage = useMayManage();
  const groups = useView((view) => view.groups);
  const learn = useLearn();
  const [chosen, choose] = useState(first);
  const group = groups.get(chosen ?? '');
  if (group) return <Members key={group.id} group={group} onBack={() => choose(undefined)} />;

  async function create(name: string): Promise<void> {
    choose(learn(await client.createGroup({ name: channelNameFrom(name) })).id);
  }
  return (
    <>
      <p className="muted">
        A group’s @name mentions those of its members who can read the message.
      </p>
      <ul className="roster">
        {[...groups.values()]
          .sort((a, b) => a.name.localeCompare(b.name))
          .map(({ id, name, members }) => (
            <li key={id}>
              <Users />
              <span className="who">
                <button className="link-button clipped" onClick={() => choose(id)}>
                  <bdi>@{name}</bdi>
                </button>
              </span>
              <small>{counted(members.length, 'member')}</small>
            </li>
          ))}
      </ul>
      {mayManage && (
        <Form submit="Create group" inline onSubmit={(field) => create(field('name'))}>
          <Field
            label="New group"
            name="name"
            placeholder="engineers"
            maxLength={LIMITS.nameChars}
            required
          />
        </Form>
      )}
    </>
  );
}

function Members({ group, onBack }: { group: Group; onBack: () => void }): ReactNode {
  const { id, name, createdBy } = group;
  const { client, directory } = useChat();
  const { me } = directory;
  const learn = useLearn();
  const { error, run } = useAction();
  const [isAdding, setAdding] = useState(group.members.length === 0);
  const members = new Set(group.members);
  const mayChange = useMayManage() && (me.admin || createdBy === me.id || members.has(me.id));
  const change = (body: UpdateGroup): Promise<Group> => client.updateGroup(id, body).then(learn);
  const everyone = activeUsers(directory);
  const users = isAdding && mayChange ? everyone : everyone.filter((user) => members.has(user.id));
  return (
    <>
      <h3>
        <bdi>@{name}</bdi> · {counted(members.size, 'member')}
      </h3>
      <Problem error={error} />
      {users.length > 0 && (
        <Roster
          users={users}
          action={(user) => {
            const [verb, list] = members.has(user.id) ? ['Remove', 'remove'] : ['Add', 'add'];
            return (
              mayChange && (
                <button
                  className="button small"
                  aria-label={`${verb} ${user.name}`}
                  onClick={() => run(() => change({ [list]: [user.id] }))}
                >
                  {verb}
                </button>
              )
            );
          }}
        />
      )}
      {mayChange && (
        <Form
          submit="Rename"
          inline
          onSubmit={(field) => change({ name: channelNameFrom(field('name')) })}
        >
          <Field
            label="Name"
            name="name"
            defaultValue={name}
            maxLength={LIMITS.nameChars}
            required
          />
        </Form>
      )}
      <div className="button-row">
        <button className="button small" onClick={onBack}>
          All groups
        </button>
        {mayChange && (
          <>
            <button className="button small" onClick={() => setAdding(!isAdding)}>
              {isAdding ? 'Show only members' : 'Add people'}
            </button>
            <ConfirmButton
              question={{
                title: `Delete @${name}?`,
                confirm: 'Delete',
                children: <p className="muted">Its mentions leave its members’ inboxes.</p>,
              }}
              onConfirm={() => client.deleteGroup(id).then(onBack)}
            >
              Delete group
            </ConfirmButton>
          </>
        )}
      </div>
    </>
  );
}
