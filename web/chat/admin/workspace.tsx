import type { ReactNode } from 'react';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { useChat } from '../context.ts';
import { PasskeyPolicyForm } from '../passkeys/policy.tsx';
import { WorkspaceRetention } from '../retention/retention.tsx';
import { Field, Form } from '../ui/form.tsx';

export function WorkspaceSettings(): ReactNode {
  const { page, client, workspace, directory } = useChat();
  const { name } = directory.workspace;
  async function rename(field: (name: string) => string): Promise<void> {
    const renamed = await client.updateWorkspace({ name: field('name') });
    workspace.learn({ kind: 'workspace.updated', workspace: renamed });
    page.tell('Workspace renamed');
  }
  return (
    <>
      <Form key={name} submit="Rename" inline onSubmit={rename}>
        <Field
          label="Workspace name"
          name="name"
          dir="auto"
          defaultValue={name}
          maxLength={LIMITS.nameChars}
          required
        />
      </Form>
      <WorkspaceRetention />
      <PasskeyPolicyForm />
    </>
  );
}
