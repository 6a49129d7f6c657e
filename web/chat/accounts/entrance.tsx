import type { ReactNode } from 'react';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DEFAULT_WORKSPACE_NAME } from '../../../shared/protocol/workspace.ts';
import icon from '../../icon.svg';
import { Field } from '../ui/form.tsx';

export function Brand({ name = DEFAULT_WORKSPACE_NAME }: { name?: string }): ReactNode {
  return (
    <div className="brand">
      <img src={icon} alt="" />
      <bdi className="clipped">{name}</bdi>
    </div>
  );
}

interface Props {
  readonly title: string;
  /** Its name, where that is known. */
  readonly workspace?: string;
  readonly children: ReactNode;
}

export function Entrance({ title, workspace, children }: Props): ReactNode {
  return (
    <main className="entrance">
      <Brand name={workspace} />
      <div className="entrance-card">
        <h1>{title}</h1>
        {children}
      </div>
    </main>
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
