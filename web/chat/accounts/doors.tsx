import { type ReactNode, useCallback, useState } from 'react';
import { CausewayError } from '../../../shared/client/index.ts';
import type { SignIn } from '../../../shared/protocol/accounts.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DEFAULT_WORKSPACE_NAME } from '../../../shared/protocol/workspace.ts';
import { PasskeyDoor } from '../passkeys/entry.tsx';
import { Field, type Fields, Form } from '../ui/form.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Problem, Waiting } from '../ui/states.tsx';
import { Entrance, NewPassword } from './entrance.tsx';
import { type Entry, finishSignOn, SignOnButton, useSignInOptions } from './sign-on.tsx';

const NAME = {
  name: 'name',
  autoComplete: 'username',
  autoCapitalize: 'none',
  spellCheck: false,
  required: true,
};

export function SignInForm({ reason, ...entry }: Entry & { reason?: string }): ReactNode {
  const { account } = entry;
  const options = useSignInOptions(account);
  const [applicant, setApplicant] = useState<SignIn>();
  if (!options) return <Waiting label="Loading" />;
  const { workspace, passwords, passkeys, signOn } = options;
  if (applicant) {
    return (
      <Entrance title="Add a passkey" workspace={workspace}>
        <p>This workspace requires one. From now on it signs you in, in place of your password.</p>
        <PasskeyDoor account={account} applicant={applicant} />
        <p>If you cannot add one, ask an admin for a personal link.</p>
        <button className="button" onClick={() => setApplicant(undefined)}>
          Back
        </button>
      </Entrance>
    );
  }
  const signIn = (request: SignIn): Promise<void> =>
    account.signIn(request).catch((error: unknown) => {
      if (!(error instanceof CausewayError && error.code === 'passkey_missing')) throw error;
      setApplicant(request);
    });
  return (
    <Entrance title="Welcome back" workspace={workspace}>
      <Problem error={reason} />
      <SignOnButton {...entry} signOn={signOn} verb="Sign in" />
      {passkeys && <PasskeyDoor account={account} />}
      {passwords && (
        <Form
          submit="Sign in"
          onSubmit={(field) => signIn({ name: field('name'), password: field('password') })}
        >
          <Field label="Name" autoFocus={!signOn} {...NAME} />
          <Field
            label="Password"
            name="password"
            type="password"
            autoComplete="current-password"
            required
          />
        </Form>
      )}
      <p>
        {signOn
          ? `Had an account here before ${signOn.label}? Link it in Settings first, or ask an admin for a personal link.`
          : 'New here, or lost your password? Ask an admin for an invite link or a reset.'}
      </p>
    </Entrance>
  );
}

/** Any other failure leaves it to the form to find out: an older replica cannot be asked. */
function checkInvite(
  account: Entry['account'],
  invite: string,
): Promise<{ admin?: boolean; guest?: true; refusal?: string }> {
  return account
    .ask((client) => client.checkInvite(invite))
    .catch((error: unknown) =>
      error instanceof CausewayError && error.code === 'invalid_invite'
        ? { refusal: error.message }
        : {},
    );
}

export function SignUpForm({ invite, ...entry }: Entry & { invite: string }): ReactNode {
  const { account } = entry;
  const options = useSignInOptions(account);
  const { value: verdict } = useLoad(
    useCallback(() => checkInvite(account, invite), [account, invite]),
  );
  if (!options || !verdict) return <Waiting label="Checking your invite" />;
  const { workspace, passwords, signOn } = options;
  if (verdict.refusal) {
    return (
      <Entrance title="This invite does not work" workspace={workspace}>
        <Problem error={verdict.refusal} />
        <p>
          Have an account? <a href="#/">Sign in</a>
        </p>
      </Entrance>
    );
  }
  async function signUp(field: Fields): Promise<void> {
    await account.signUp({ invite, name: field('name'), password: field('password') });
    const state = account.state.get();
    const name = field('workspace').trim();
    if (!name || state.is !== 'signedIn') return;
    await state.workspace.client
      .updateWorkspace({ name })
      .catch((error) => entry.page.tell(`The workspace was not named. ${messageOf(error)}`));
  }
  const form = (
    <Form submit="Create account" onSubmit={signUp}>
      <Field
        label="Name"
        hint="One word, such as ann or ann.lee. People will @mention it."
        autoFocus={!signOn}
        {...NAME}
      />
      <NewPassword label="Password" />
      {verdict.admin && workspace === DEFAULT_WORKSPACE_NAME && (
        <Field
          label="Workspace name (optional)"
          name="workspace"
          hint="Your team will see it at the top of the page."
          dir="auto"
          maxLength={LIMITS.nameChars}
        />
      )}
    </Form>
  );
  return (
    <Entrance title={verdict.guest ? 'Join as a guest' : 'Join your team'} workspace={workspace}>
      <SignOnButton {...entry} signOn={signOn} verb="Join" purpose={{ invite }} />
      {passwords ? (
        form
      ) : (
        <details>
          <summary>Use an admin’s invite without {signOn?.label}</summary>
          {form}
        </details>
      )}
      <p>
        Have an account? <a href="#/">Sign in</a>
      </p>
    </Entrance>
  );
}

/** Where a personal link leads. */
export function ClaimForm({ link, ...entry }: Entry & { link: string }): ReactNode {
  const { account } = entry;
  const options = useSignInOptions(account);
  const { value: user, error } = useLoad(
    useCallback(() => account.ask((client) => client.holderOfLink(link)), [account, link]),
  );
  if (!options || (!user && !error)) return <Waiting label="Checking your link" />;
  return (
    <Entrance title="Claim your account" workspace={options.workspace}>
      <Problem error={error} />
      {user && (
        <>
          <p>
            This link is for <bdi>{user.fullName ?? user.name}</bdi>. Your name here is{' '}
            <strong>{user.name}</strong>.
          </p>
          <SignOnButton {...entry} signOn={options.signOn} verb="Claim" purpose={{ link }} />
        </>
      )}
      {user && options.passwords && (
        <Form
          submit="Claim account"
          onSubmit={(field) =>
            account.enter((client) => client.claimAccount({ link, password: field('password') }))
          }
        >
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

/** Where the provider leads back to. */
export function SignOnReturn({ page, account, answer }: Entry & { answer: string }): ReactNode {
  const { error } = useLoad(
    useCallback(() => finishSignOn({ page, account }, answer), [page, account, answer]),
  );
  if (!error) return <Waiting label="Signing in" />;
  return (
    <Entrance title="That did not work">
      <Problem error={error} />
      <button className="button primary" onClick={() => page.replace('#/')}>
        Back
      </button>
    </Entrance>
  );
}
