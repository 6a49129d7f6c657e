import { type ReactNode, useCallback } from 'react';
import { useChat } from '../context.ts';
import { PasskeySettings } from '../passkeys/settings.tsx';
import { Field, Form } from '../ui/form.tsx';
import { ConfirmButton } from '../ui/confirm-dialog.tsx';
import { useLoad } from '../ui/hooks.ts';
import { NewPassword } from './entrance.tsx';
import { SignOnButton, useSignInOptions } from './sign-on.tsx';

/** The part of Settings about how one signs in. */
export function WaysIn({ onClose }: { onClose: () => void }): ReactNode {
  const { page, account, client, directory } = useChat();
  const { passwords = true, signOn } = useSignInOptions(account) ?? {};
  const { value: own, reload } = useLoad(useCallback(() => client.waysIn(), [client]));
  const hasPassword = passwords && own?.password !== false;
  const user = directory.me.id;

  async function changePassword(field: (name: string) => string): Promise<void> {
    await client.changePassword({ current: field('current'), password: field('password') });
    onClose();
    page.tell('Password changed. Your other devices are signed out');
  }

  return (
    <>
      {hasPassword && (
        <>
          <h3>Password</h3>
          <Form submit="Change password" onSubmit={changePassword}>
            <Field
              label="Current password"
              name="current"
              type="password"
              autoComplete="current-password"
              required
            />
            <NewPassword label="New password" />
          </Form>
          <PasskeySettings />
        </>
      )}
      {signOn && own && (
        <>
          <h3>Single sign-on</h3>
          {own.identities.map(({ issuer, subject }) => (
            <p key={issuer + subject} className="muted">
              Linked to your account at {new URL(issuer).host}.
            </p>
          ))}
          {own.identities.length === 0 && (
            <SignOnButton {...{ page, account, signOn }} verb="Link" purpose={{ user }} />
          )}
          {own.identities.length > 0 && hasPassword && (
            <ConfirmButton
              className="button"
              question={{
                title: `Unlink ${signOn.label}?`,
                confirm: 'Use only my password',
                children: <p className="muted">Single sign-on will no longer open this account.</p>,
              }}
              onConfirm={() => client.unlinkIdentities(user).then(reload)}
            >
              Unlink
            </ConfirmButton>
          )}
        </>
      )}
    </>
  );
}
