import { type ReactNode, useState } from 'react';
import type { Passkey } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { useChat } from '../context.ts';
import { formatMoment } from '../text/format.ts';
import { ConfirmButton } from '../ui/confirm-dialog.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { Field, Form } from '../ui/form.tsx';
import { useAction } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';
import { addPasskey, noteChange, obstacle, useOwnPasskeys } from './browser.ts';

export function PasskeySettings(): ReactNode {
  const { client, directory } = useChat();
  const loaded = useOwnPasskeys();
  const { busy, error, run } = useAction();
  const hindrance = client.state.replica?.site
    ? 'This replica belongs to a site. Passkeys are added and changed at a full replica.'
    : obstacle(directory.workspace.passkeys?.domain);
  return (
    <>
      <h3>Passkeys</h3>
      <p className="muted">
        {hindrance ?? 'Sign in with your fingerprint, face, PIN or security key, and no password.'}
      </p>
      {!!loaded.value?.passkeys.length && (
        <ul className="roster">
          {loaded.value.passkeys.map((passkey) => (
            <Row key={passkey.id} passkey={passkey} />
          ))}
        </ul>
      )}
      <Problem error={error ?? loaded.error} retry={loaded.error ? loaded.reload : undefined} />
      {!hindrance && (
        <button
          className="button"
          aria-disabled={busy}
          onClick={() => run(() => addPasskey(client))}
        >
          Add a passkey
        </button>
      )}
    </>
  );
}

function Row({ passkey: { id, name, domain, createdAt } }: { passkey: Passkey }): ReactNode {
  const { client, directory } = useChat();
  const [isRenaming, setRenaming] = useState(false);
  const isOutdated = domain !== (directory.workspace.passkeys?.domain ?? domain);
  const question = {
    title: 'Remove this passkey?',
    confirm: 'Remove',
    children: (
      <p>
        <bdi>{name}</bdi> will no longer sign you in, and other devices that signed in with it are
        signed out.
      </p>
    ),
  };
  async function rename(field: (name: string) => string): Promise<void> {
    await client.renamePasskey(id, field('name'));
    noteChange();
    setRenaming(false);
  }
  return (
    <li>
      <span className="who">
        <strong className="clipped" dir="auto">
          {name}
        </strong>
        <small>
          {isOutdated
            ? `was for ${domain}, and no longer works`
            : `for ${domain}, since ${formatMoment(createdAt)}`}
        </small>
      </span>
      {!client.state.replica?.site && (
        <>
          <button
            className="button small"
            aria-label={`Rename ${name}`}
            onClick={() => setRenaming(true)}
          >
            Rename
          </button>
          <ConfirmButton
            aria-label={`Remove ${name}`}
            question={question}
            onConfirm={() => client.removePasskey(id).then(noteChange)}
          >
            Remove
          </ConfirmButton>
        </>
      )}
      {isRenaming && (
        <Dialog title="Rename passkey" onClose={() => setRenaming(false)}>
          <Form submit="Save" onSubmit={rename}>
            <Field
              label="Name"
              name="name"
              dir="auto"
              defaultValue={name}
              maxLength={LIMITS.nameChars}
              required
              data-autofocus
            />
          </Form>
        </Dialog>
      )}
    </li>
  );
}
