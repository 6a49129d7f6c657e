import { Ellipsis, KeyRound, ShieldCheck, ShieldOff, UserCheck, UserX } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { User } from '../../../../shared/client/index.ts';
import type { UpdateUser } from '../../../../shared/protocol/accounts.ts';
import { UserIcon } from '../../channels/channel-icon.tsx';
import { useChat } from '../../context.ts';
import { sortedUsers } from '../../state/directory.ts';
import { ConfirmDialog } from '../../ui/confirm-dialog.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { Form } from '../../ui/form.tsx';
import { useAction } from '../../ui/hooks.ts';
import { IconButton } from '../../ui/icon-button.tsx';
import { Menu } from '../../ui/menu.tsx';
import { Problem } from '../../ui/states.tsx';
import { NewPassword } from '../entrance.tsx';

export function People(): ReactNode {
  const { directory } = useChat();
  const { error, run } = useAction();
  return (
    <>
      <Problem error={error} />
      <ul className="roster">
        {sortedUsers(directory).map((user) => (
          <li key={user.id}>
            <UserIcon user={user.id} />
            <span className="who">
              <strong className="clipped">{user.name}</strong>
              {user.bot && <span className="tag">BOT</span>}
              {user.admin && <span className="tag">Admin</span>}
              {user.deactivated && <span className="tag late">Deactivated</span>}
            </span>
            {user.id === directory.me.id ? <small>You</small> : <Manage user={user} run={run} />}
          </li>
        ))}
      </ul>
    </>
  );
}

function Manage({
  user,
  run,
}: {
  user: User;
  run: (work: () => Promise<unknown>) => void;
}): ReactNode {
  const { client } = useChat();
  const [overlay, setOverlay] = useState<Element | 'password' | 'deactivate'>();
  const { id, name, bot, admin, deactivated } = user;
  const close = (): void => setOverlay(undefined);
  const update = (change: UpdateUser) => () => run(() => client.updateUser(id, change));
  return (
    <>
      <IconButton
        icon={Ellipsis}
        label={`Manage ${name}`}
        aria-haspopup="menu"
        onClick={({ currentTarget }) => setOverlay(currentTarget)}
      />
      {overlay instanceof Element && (
        <Menu
          label={`Manage ${name}`}
          anchor={overlay}
          onClose={close}
          items={[
            !bot && {
              icon: admin ? ShieldOff : ShieldCheck,
              label: admin ? 'Make a member' : 'Make an admin',
              choose: update({ admin: !admin }),
            },
            !bot && {
              icon: KeyRound,
              label: 'Reset password',
              choose: () => setOverlay('password'),
            },
            deactivated
              ? { icon: UserCheck, label: 'Reactivate', choose: update({ deactivated: false }) }
              : {
                  icon: UserX,
                  label: 'Deactivate',
                  danger: true,
                  choose: () => setOverlay('deactivate'),
                },
          ]}
        />
      )}
      {overlay === 'password' && (
        <Dialog title={`Reset ${name}’s password`} onClose={close}>
          <Form
            submit="Reset password"
            onSubmit={(field) => client.resetPassword(id, field('password')).then(close)}
          >
            <p className="muted">This signs them out everywhere. Give them the new one yourself.</p>
            <NewPassword label="New password" />
          </Form>
        </Dialog>
      )}
      {overlay === 'deactivate' && (
        <ConfirmDialog
          title={`Deactivate ${name}?`}
          confirm="Deactivate"
          onClose={close}
          onConfirm={() => client.updateUser(id, { deactivated: true })}
        >
          <p className="muted">They lose access on every replica. Their messages stay.</p>
        </ConfirmDialog>
      )}
    </>
  );
}
