import { type ReactNode, useCallback } from 'react';
import type { Voided } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { type Directory, nameOf } from '../state/directory.ts';
import { formatMoment } from '../text/format.ts';
import { ConfirmButton } from '../ui/confirm-dialog.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

const GIVEN = { account: 'Let in', admin: 'Made an admin', password: 'Password reset' };

function explain(directory: Directory, { what, grantedBy, grantedAt, removal }: Voided): string {
  const name = (id: string | undefined): string => (id ? nameOf(directory, id) : 'the operator');
  const given = `${GIVEN[what]}${grantedBy ? ` by ${name(grantedBy)}` : ''}`;
  const through =
    grantedBy === removal.user ? '' : `, through access that came from ${name(removal.user)}`;
  const taken = `${name(removal.user)} was ${removal.change} by ${name(removal.by)}`;
  return `${given} on ${formatMoment(grantedAt)}${through}. On another replica, ${taken} on ${formatMoment(removal.at)}.`;
}

/** What people lost because whoever gave it was being removed elsewhere. Mostly there is nothing. */
export function VoidedList(): ReactNode {
  const { client, directory } = useChat();
  const { users } = directory;
  // Asked again whenever a user changes, since that may void or restore something.
  const load = useCallback(
    async () => (await client.voided()).filter(({ user }) => users.has(user)),
    [client, users],
  );
  const { value = [], error: loadError, reload } = useLoad(load);
  // Until an account is restored, what else it lacks does not matter.
  const shown = value.filter(
    ({ user, what }) => what === 'account' || !users.get(user)?.deactivated,
  );
  if (shown.length === 0) return <Problem error={loadError} retry={reload} />;
  return (
    <section className="voided" aria-label="Void access">
      <strong>Access that is void</strong>
      <p>
        It was given while its giver was losing the right to. Restore only people whom you trust.
      </p>
      <ul className="roster">
        {shown.map((voided) => {
          const { user, what } = voided;
          const name = nameOf(directory, user);
          const change = what === 'account' ? { deactivated: false } : { admin: true };
          const action = what === 'account' ? 'Restore' : 'Make an admin';
          return (
            <li key={user + what}>
              <span className="who">
                <strong className="clipped">{name}</strong>
                <small>
                  {explain(directory, voided)}
                  {what === 'password' && ' Their earlier password stands.'}
                </small>
              </span>
              {what !== 'password' && (
                <ConfirmButton
                  question={{
                    title: `${action}: ${name}?`,
                    confirm: action,
                    children: <p className="muted">{explain(directory, voided)}</p>,
                  }}
                  aria-label={`${action}: ${name}`}
                  onConfirm={() => client.updateUser(user, change)}
                >
                  {action}
                </ConfirmButton>
              )}
            </li>
          );
        })}
      </ul>
    </section>
  );
}
