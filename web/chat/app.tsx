import { type ReactNode, useEffect, useRef } from 'react';
import { ClaimForm, SignInForm, SignOnReturn, SignUpForm } from './accounts/doors.tsx';
import { Entrance } from './accounts/entrance.tsx';
import { Shell } from './shell/shell.tsx';
import type { Account } from './state/account.ts';
import type { Page } from './state/page.ts';
import { useObservable } from './ui/hooks.ts';
import { Boundary, Waiting } from './ui/states.tsx';

interface Props {
  readonly page: Page;
  readonly account: Account;
}

export function App({ page, account }: Props): ReactNode {
  const crashed = (
    <Entrance title="Something went wrong">
      <p>Your drafts and unsent messages are kept.</p>
      <button className="button primary" onClick={() => location.reload()}>
        Reload
      </button>
    </Entrance>
  );
  return (
    <>
      <Boundary fallback={crashed}>
        <Screen page={page} account={account} />
      </Boundary>
      <Toast page={page} />
    </>
  );
}

function Screen({ page, account }: Props): ReactNode {
  const state = useObservable(account.state);
  const route = useObservable(page.route);
  const entry = { page, account };
  if (route.page === 'signOn') return <SignOnReturn {...entry} answer={route.answer} />;
  switch (state.is) {
    case 'checking':
      return <Waiting label="Signing in" />;
    case 'signedOut':
      if (route.page === 'join') return <SignUpForm {...entry} invite={route.invite} />;
      if (route.page === 'claim') return <ClaimForm {...entry} link={route.link} />;
      return <SignInForm {...entry} reason={state.reason} />;
    case 'offered':
      return (
        <Entrance title="Switch account?">
          <p>
            This link signs you in as {state.offer.user.name}. Follow it only if you expected it.
          </p>
          <button className="button primary" onClick={() => account.use(state.current)}>
            Stay as {state.current.user.name}
          </button>
          <button className="button" onClick={() => account.use(state.offer)}>
            Switch to {state.offer.user.name}
          </button>
        </Entrance>
      );
    case 'signedIn':
      if (route.page !== 'join' && route.page !== 'claim')
        return <Shell page={page} account={account} workspace={state.workspace} />;
      return (
        <Entrance title="You are already here">
          <p>
            This link is {route.page === 'join' ? 'an invite' : 'for claiming an account'}, and you
            are signed in as {state.name}.
          </p>
          <button className="button primary" onClick={() => page.replace('#/')}>
            Continue as {state.name}
          </button>
          <button className="button" onClick={() => void account.signOut()}>
            Sign out and {route.page === 'join' ? 'make another account' : 'use the link'}
          </button>
        </Entrance>
      );
  }
}

function Toast({ page }: { page: Page }): ReactNode {
  const text = useObservable(page.toast);
  const ref = useRef<HTMLDivElement>(null);
  // Only a popover can stand over an open dialog, and only if it was shown later.
  useEffect(() => {
    const toast = ref.current;
    toast?.showPopover();
    return () => void (toast?.isConnected && toast.hidePopover());
  }, [text]);
  return (
    <div ref={ref} className="toast" role="status" popover="manual">
      {text}
    </div>
  );
}
