import type { ReactNode } from 'react';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DEFAULT_WORKSPACE_NAME } from '../../../shared/protocol/workspace.ts';
import icon from '../../icon.svg';
import type { Account } from '../state/account.ts';
import { Field, Form } from '../ui/form.tsx';
import { Problem } from '../ui/states.tsx';

export function Brand({ name = DEFAULT_WORKSPACE_NAME }: { name?: string }): ReactNode {
  return (
    <div className="brand">
      <img src={icon} alt="" />
      <bdi className="clipped">{name}</bdi>
    </div>
  );
}

export function Entrance({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <main className="entrance">
      <Brand />
      <div className="entrance-card">
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}

const NAME = {
  name: 'name',
  autoComplete: 'username',
  autoCapitalize: 'none',
  spellCheck: false,
  required: true,
  autoFocus: true,
};

export function SignInForm({ account, reason }: { account: Account; reason?: string }): ReactNode {
  return (
    <Entrance title="Welcome back">
      <Problem error={reason} />
      <Form
        submit="Sign in"
        onSubmit={(field) => account.signIn({ name: field('name'), password: field('password') })}
      >
        <Field label="Name" {...NAME} />
        <Field
          label="Password"
          name="password"
          type="password"
          autoComplete="current-password"
          required
        />
      </Form>
      <p>New here, or lost your password? Ask an admin for an invite link or a reset.</p>
    </Entrance>
  );
}

export function SignUpForm({ account, invite }: { account: Account; invite: string }): ReactNode {
  return (
    <Entrance title="Join your team">
      <Form
        submit="Create account"
        onSubmit={(field) =>
          account.signUp({ invite, name: field('name'), password: field('password') })
        }
      >
        <Field
          label="Name"
          hint="One word, such as ann or ann.lee. People will @mention it."
          {...NAME}
        />
        <NewPassword label="Password" />
      </Form>
      <p>
        Have an account? <a href="#/">Sign in</a>
      </p>
    </Entrance>
  );
}

export function NewPassword({ label }: { label: string }): ReactNode {
  return (
    <Field
      label={label}
      name="password"
      type="password"
      autoComplete="new-password"
      hint={`At least ${LIMITS.minPasswordChars} characters.`}
      minLength={LIMITS.minPasswordChars}
      required
    />
  );
}
