import { type ReactNode, useCallback } from 'react';
import type { SignInOptions } from '../../../shared/client/index.ts';
import { DEFAULT_WORKSPACE_NAME } from '../../../shared/protocol/workspace.ts';
import type { Account } from '../state/account.ts';
import { BASE_URL } from '../state/base-url.ts';
import type { Page } from '../state/page.ts';
import { useAction, useLoad } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

const PENDING = 'signOn';
const PASSWORDS_ONLY: SignInOptions = { workspace: DEFAULT_WORKSPACE_NAME, passwords: true };

/** What a trip to the provider is for, if not just signing in. */
interface Purpose {
  readonly invite?: string;
  readonly link?: string;
  /** The ID of the signed-in user who is linking their account. */
  readonly user?: string;
}

export interface Entry {
  readonly page: Page;
  readonly account: Account;
}

/** Unknown only until the replica answers. One of the first release has only passwords. */
export function useSignInOptions(account: Account): SignInOptions | undefined {
  const load = useCallback(() => account.ask((client) => client.signInOptions()), [account]);
  const { value, error } = useLoad(load);
  return error ? PASSWORDS_ONLY : value;
}

interface ButtonProps extends Entry {
  readonly signOn: SignInOptions['signOn'];
  readonly verb: string;
  readonly purpose?: Purpose;
}

export function SignOnButton({ page, account, signOn, verb, purpose }: ButtonProps): ReactNode {
  const { busy, error, run } = useAction();
  if (!signOn) return null;
  const text = `${verb} with ${signOn.label}`;
  // The provider leads back to one address, and a secret kept at another could not be read there.
  if (new URL(`${signOn.url}/`).href !== `${BASE_URL}/`) {
    return (
      <a className="button" href={`${signOn.url}/${location.hash}`}>
        {text} at {new URL(signOn.url).host}
      </a>
    );
  }
  async function leave(): Promise<void> {
    const { url, secret } = await account.ask((client) => client.beginSignOn());
    page.store.set(PENDING, JSON.stringify({ secret, ...purpose }));
    location.assign(url);
  }
  return (
    <>
      <button className="button primary" aria-disabled={busy} onClick={() => run(leave)}>
        {text}
      </button>
      <Problem error={error} />
    </>
  );
}

/** Finishes what `SignOnButton` began, now that the provider has sent the browser back. */
export async function finishSignOn({ page, account }: Entry, answer: string): Promise<void> {
  const pending = JSON.parse(page.store.get(PENDING) ?? '{}') as Purpose & { secret?: string };
  const { secret = '', user, ...rest } = pending;
  page.store.set(PENDING, undefined);
  if (user === undefined) {
    return account.enter((client) => client.finishSignOn({ answer, secret, ...rest }));
  }
  const state = account.state.get();
  const client = state.is === 'signedIn' ? state.workspace.client : undefined;
  if (!client || (await client.me()).user.id !== user) {
    throw new Error('The account that you were linking is no longer signed in here');
  }
  await client.linkIdentity({ answer, secret });
  page.replace('#/');
  page.tell('Your account is linked');
}
