import type { ReactNode } from 'react';
import type { PasskeyPolicy } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import { nameOf } from '../state/directory.ts';
import { formatList } from '../text/format.ts';
import type { Question } from '../ui/confirm-dialog.tsx';
import { Field, type Fields, Form, Select } from '../ui/form.tsx';
import { host, obstacle } from './browser.ts';

const NAMED_PEOPLE = 10;

const policyIn = (field: Fields): PasskeyPolicy => ({
  required: field('required') as PasskeyPolicy['required'],
  domain: field('domain').trim() || undefined,
});

export function PasskeyPolicyForm(): ReactNode {
  const { page, client, workspace, directory } = useChat();
  const { required = 'nobody', domain } = directory.workspace.passkeys ?? {};

  async function ask(field: Fields): Promise<Question> {
    const policy = policyIn(field);
    const { lacking, outside } = await client.previewPasskeyPolicy(policy);
    const names = lacking.slice(0, NAMED_PEOPLE).map((id) => nameOf(directory, id));
    if (lacking.length > NAMED_PEOPLE) names.push(counted(lacking.length - NAMED_PEOPLE, 'other'));
    const isRequired = policy.required !== 'nobody';
    const children = (
      <>
        <p>
          {isRequired
            ? 'A password alone will not sign those people in. Nobody is signed out, and a personal link still opens an account.'
            : 'Anyone may sign in with their password.'}
        </p>
        {names.length > 0 && <p>These will be asked to add one: {formatList(names)}.</p>}
        {policy.domain !== domain && (
          <p>Passkeys that were made for another domain will stop working.</p>
        )}
        {outside.length > 0 && (
          <p>
            <strong>Passkeys cannot work at {formatList(outside)}.</strong> They need https, and a
            name under the domain.
            {isRequired && ' Whoever must use one cannot sign in there.'}
          </p>
        )}
      </>
    );
    return { title: 'Change the rule for passkeys?', confirm: 'Change', children };
  }

  async function save(field: Fields): Promise<void> {
    workspace.learn({
      kind: 'workspace.updated',
      workspace: await client.setPasskeyPolicy(policyIn(field)),
    });
    page.tell('The rule for passkeys is saved');
  }

  return (
    <>
      <h3>Passkeys</h3>
      <Form key={`${required} ${domain}`} submit="Save passkey rule" ask={ask} onSubmit={save}>
        <Field
          label="Domain of passkeys"
          name="domain"
          defaultValue={domain}
          placeholder={obstacle() ? 'chat.example' : host}
          hint="What every replica’s address ends with. Without it, a passkey works only where it was made. Set it before people add theirs."
          autoCapitalize="none"
          spellCheck={false}
        />
        <Select label="Require a passkey of" name="required" defaultValue={required}>
          <option value="nobody">Nobody</option>
          <option value="admins">Admins</option>
          <option value="everyone">Everyone without single sign-on</option>
        </Select>
      </Form>
    </>
  );
}
