import { type ReactNode, useCallback } from 'react';
import type { Account } from '../state/account.ts';
import { Form } from '../ui/form.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Problem, Waiting } from '../ui/states.tsx';
import { Entrance, NewPassword } from './entrance.tsx';

/** Where a personal link leads. */
export function ClaimForm({ account, link }: { account: Account; link: string }): ReactNode {
  const { value: user, error } = useLoad(
    useCallback(() => account.ask((client) => client.holderOfLink(link)), [account, link]),
  );
  if (!user && !error) return <Waiting label="Checking your link" />;
  return (
    <Entrance title="Claim your account">
      <Problem error={error} />
      {user && (
        <Form
          submit="Claim account"
          onSubmit={(field) =>
            account.enter((client) => client.claimAccount({ link, password: field('password') }))
          }
        >
          <p>
            This link is for <bdi>{user.fullName ?? user.name}</bdi>. You will sign in as{' '}
            <strong>{user.name}</strong>.
          </p>
          <input hidden readOnly autoComplete="username" value={user.name} />
          <NewPassword label="Password" />
        </Form>
      )}
      <p>
        Claimed it already? <a href="#/">Sign in</a>
      </p>
    </Entrance>
  );
}
