import { type ReactNode, useState } from 'react';
import type { User } from '../../../shared/client/index.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import { counted } from '../../../shared/wording.ts';
import { UserIcon } from '../channels/channel-icon.tsx';
import { rank } from '../text/completion.ts';
import { formatMoment } from '../text/format.ts';
import { Field } from '../ui/form.tsx';

/** A shorter list is taken in at a glance. */
const FIND_ABOVE = 10;
const MAX_SHOWN = 100;

export function findPeople(users: readonly User[], query: string): User[] {
  return rank(users, foldName(query), ({ name, fullName = '' }) => [name, fullName]);
}

export function UserTags({ user }: { user: User }): ReactNode {
  return (
    <>
      {user.bot && <span className="tag">BOT</span>}
      {user.admin && <span className="tag">Admin</span>}
      {user.guest && <span className="tag">{user.bot ? 'Limited' : 'Guest'}</span>}
      {user.guestUntil && (
        <small className="clipped">
          {Date.parse(user.guestUntil) > Date.now() ? 'until' : 'ended'}{' '}
          {formatMoment(user.guestUntil)}
        </small>
      )}
      {user.deactivated && <span className="tag warning">Deactivated</span>}
    </>
  );
}

interface Props {
  readonly users: readonly User[];
  /** What ends a person's row. */
  readonly action: (user: User) => ReactNode;
}

/** A list of people, of any length. */
export function Roster({ users, action }: Props): ReactNode {
  const [query, setQuery] = useState('');
  const found = findPeople(users, query);
  return (
    <>
      {(users.length > FIND_ABOVE || query) && (
        <Field
          label="Find people"
          value={query}
          onChange={({ target }) => setQuery(target.value)}
        />
      )}
      <ul className="roster">
        {found.slice(0, MAX_SHOWN).map((user) => (
          <li key={user.id}>
            <UserIcon user={user.id} />
            <span className="who">
              <strong className="clipped">{user.name}</strong>
              {user.fullName && <bdi className="muted clipped">{user.fullName}</bdi>}
              <UserTags user={user} />
              {user.status && (
                <small className="clipped" dir="auto">
                  {user.status}
                </small>
              )}
            </span>
            {action(user)}
          </li>
        ))}
      </ul>
      {found.length === 0 && <p className="finder-note">Nobody goes by that name.</p>}
      {found.length > MAX_SHOWN && (
        <p className="muted">
          And {counted(found.length - MAX_SHOWN, 'other')}. Type a name to find one.
        </p>
      )}
    </>
  );
}
