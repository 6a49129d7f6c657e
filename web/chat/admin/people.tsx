import {
  Ellipsis,
  Hash,
  KeyRound,
  Link,
  ShieldCheck,
  ShieldOff,
  Unlink,
  UserCheck,
  UserPlus,
  UserX,
} from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import type { User } from '../../../shared/client/index.ts';
import type { UpdateUser } from '../../../shared/protocol/accounts.ts';
import { Roster } from '../accounts/roster.tsx';
import { useChat } from '../context.ts';
import { nameOf, sortedUsers } from '../state/directory.ts';
import { formatMoment } from '../text/format.ts';
import { ConfirmDialog } from '../ui/confirm-dialog.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Form } from '../ui/form.tsx';
import { useAction, useLoad } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { Menu } from '../ui/menu.tsx';
import { Problem } from '../ui/states.tsx';
import { NewPassword } from '../accounts/entrance.tsx';
import { useSignInOptions } from '../accounts/sign-on.tsx';
import { Secret } from './credentials.tsx';
import { GuestAccess } from './guests.tsx';
import { VoidedList } from './voided.tsx';

export function People(): ReactNode {
  const { account, directory } = useChat();
  const { signOn, passwords = true } = useSignInOptions(account) ?? {};
  const { error, run } = useAction();
  return (
    <>
      <Problem error={error} />
      <VoidedList />
      <Roster
        users={sortedUsers(directory)}
        action={(user) =>
          user.id === directory.me.id ? (
            <small>You</small>
          ) : (
            <Manage user={user} hasSignOn={!!signOn} hasPasswords={passwords} run={run} />
          )
        }
      />
    </>
  );
}

function Manage({
  user,
  hasSignOn,
  hasPasswords,
  run,
}: {
  user: User;
  hasSignOn: boolean;
  hasPasswords: boolean;
  run: (work: () => Promise<unknown>) => void;
}): ReactNode {
  const { page, client } = useChat();
  const [overlay, setOverlay] = useState<
    | Element
    | 'password'
    | 'link'
    | 'unlink'
    | 'deactivate'
    | 'channels'
    | 'promote'
    | 'admin'
    | 'reactivate'
  >();
  const { id, name, bot, admin, guest, deactivated } = user;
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
            !!guest && {
              icon: Hash,
              label: 'Change channels',
              choose: () => setOverlay('channels'),
            },
            !!guest && {
              icon: UserPlus,
              label: 'Make a member',
              choose: () => setOverlay('promote'),
            },
            !bot &&
              !guest && {
                icon: admin ? ShieldOff : ShieldCheck,
                label: admin ? 'Make a member' : 'Make an admin',
                choose: admin ? update({ admin: false }) : () => setOverlay('admin'),
              },
            !bot &&
              hasPasswords && {
                icon: KeyRound,
                label: 'Reset password',
                choose: () => setOverlay('password'),
              },
            !bot &&
              !deactivated && {
                icon: Link,
                label: 'Personal link',
                choose: () => setOverlay('link'),
              },
            !bot &&
              hasSignOn && {
                icon: Unlink,
                label: 'Unlink single sign-on',
                choose: () => setOverlay('unlink'),
              },
            deactivated
              ? { icon: UserCheck, label: 'Reactivate', choose: () => setOverlay('reactivate') }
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
            ask={() => ({
              title: `Sign ${name} out everywhere?`,
              confirm: 'Reset and sign out',
              children: (
                <p className="muted">
                  Their present password stops working. This cannot be undone.
                </p>
              ),
            })}
            onSubmit={async (field) => {
              await client.resetPassword(id, field('password'));
              close();
              page.tell(`The password of ${name} is reset`);
            }}
          >
            <p className="muted">
              This signs them out everywhere
              {hasSignOn && ', and undoes any single sign-on that was linked from Settings'}. Give
              them the new one yourself.
            </p>
            <NewPassword label="New password" />
          </Form>
        </Dialog>
      )}
      {overlay === 'channels' && <GuestAccess user={user} onClose={close} />}
      {overlay === 'promote' && (
        <ConfirmDialog
          title={`Make ${name} a member?`}
          confirm="Make a member"
          onClose={close}
          onConfirm={() => client.updateUser(id, { guest: false })}
        >
          <p className="muted">
            They can then read every public channel, and see everyone. This cannot be undone.
          </p>
        </ConfirmDialog>
      )}
      {overlay === 'admin' && (
        <ConfirmDialog
          title={`Make ${name} an admin?`}
          confirm="Make an admin"
          onClose={close}
          onConfirm={() => client.updateUser(id, { admin: true })}
        >
          <p className="muted">
            They can then manage the workspace and everyone in it, including you.
          </p>
        </ConfirmDialog>
      )}
      {overlay === 'reactivate' && (
        <ConfirmDialog
          title={`Reactivate ${name}?`}
          confirm="Reactivate"
          onClose={close}
          onConfirm={() => client.updateUser(id, { deactivated: false })}
        >
          <p className="muted">They get back the access that they had{admin && ', as an admin'}.</p>
        </ConfirmDialog>
      )}
      {overlay === 'link' && <PersonalLink user={user} onClose={close} />}
      {overlay === 'unlink' && (
        <ConfirmDialog
          title={`Unlink ${name}?`}
          confirm="Unlink"
          onClose={close}
          onConfirm={() => client.unlinkIdentities(id)}
        >
          <p className="muted">
            Single sign-on will no longer open this account. A personal link can link it again.
          </p>
        </ConfirmDialog>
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

function PersonalLink({ user, onClose }: { user: User; onClose: () => void }): ReactNode {
  const { client, directory } = useChat();
  const [url, setUrl] = useState<string>();
  const { value: links, reload } = useLoad(useCallback(() => client.personalLinks(), [client]));
  const open = links?.findLast(
    (it) => it.user === user.id && !it.revoked && Date.parse(it.expiresAt) > Date.now(),
  );
  return (
    <Dialog title={`Personal link for ${user.name}`} onClose={onClose}>
      <p className="muted">
        Whoever opens it takes over this account and chooses how to sign in, so give it only to{' '}
        {user.name}. It works once, within a week, and replaces any earlier link.
      </p>
      {open && !url && (
        <Form
          submit="Cancel that link"
          onSubmit={() => client.cancelPersonalLink(user.id).then(reload)}
        >
          <p>
            One that {open.by ? nameOf(directory, open.by) : 'the operator'} made is unused, and
            works until {formatMoment(open.expiresAt)}.
          </p>
        </Form>
      )}
      {url ? (
        <Secret label="Personal link" secret={url} />
      ) : (
        <Form
          submit="Create link"
          onSubmit={async () => setUrl((await client.createPersonalLink(user.id)).url)}
        />
      )}
    </Dialog>
  );
}
