import { type ReactNode, useCallback, useState } from 'react';
import type { Credential } from '../../../shared/client/index.ts';
import { isLocalLink } from '../../../shared/protocol/paths.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import { nameOf } from '../state/directory.ts';
import { formatMoment } from '../text/format.ts';
import { ConfirmDialog, type Question } from '../ui/confirm-dialog.tsx';
import { CopyButton } from '../ui/copy.tsx';
import { Field, type Fields, Form } from '../ui/form.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';

export interface Made {
  readonly id: string;
  readonly secret: string;
}

interface Props {
  readonly kind: Credential['kind'];
  readonly about: string;
  readonly submit: string;
  readonly secretLabel: string;
  readonly describe: (credential: Credential) => string;
  /** Makes one from the form's fields, and gives its ID and secret. */
  readonly create: (field: Fields) => Promise<Made>;
  readonly ask?: (field: Fields) => Question | false;
  readonly children: ReactNode;
}

/** Makes, lists and revokes the secrets of one kind. */
export function Credentials({
  kind,
  about,
  submit,
  secretLabel,
  describe,
  create,
  ask,
  children,
}: Props): ReactNode {
  const { client, directory } = useChat();
  const loading = useLoad(useCallback(() => client.credentials(), [client]));
  const { value, reload } = loading;
  const [made, setMade] = useState<Made>();
  const [revoking, setRevoking] = useState<Credential>();
  const listed = value
    ?.filter((one) => one.kind === kind && !one.revoked)
    .sort((a, b) => b.createdAt.localeCompare(a.createdAt));

  return (
    <>
      <p className="muted">{about}</p>
      <Form
        submit={submit}
        inline
        resets
        ask={ask}
        onSubmit={(field) => create(field).then(setMade).then(reload)}
      >
        {children}
      </Form>
      {made && <Secret key={made.id} label={secretLabel} secret={made.secret} />}
      <Awaited loading={loading} />
      {listed?.length === 0 && <p className="finder-note">There are none in use.</p>}
      <ul className="roster">
        {listed?.map((credential) => (
          <li key={credential.id}>
            <span className="who">
              <strong className="clipped">{describe(credential)}</strong>
              <small>
                {[
                  credential.by && `by ${nameOf(directory, credential.by)}`,
                  credential.uses !== undefined && counted(credential.uses, 'use'),
                  lifeOf(credential),
                ]
                  .filter(Boolean)
                  .join(' · ')}
              </small>
            </span>
            <button className="button small" onClick={() => setRevoking(credential)}>
              Revoke
            </button>
          </li>
        ))}
      </ul>
      {revoking && (
        <ConfirmDialog
          title="Revoke this?"
          confirm="Revoke"
          onClose={() => setRevoking(undefined)}
          onConfirm={async () => {
            await client.revoke(revoking.id);
            if (revoking.id === made?.id) setMade(undefined);
            reload();
          }}
        >
          <p className="quoted">{describe(revoking)}</p>
          <p className="muted">It stops working on every replica. This cannot be undone.</p>
        </ConfirmDialog>
      )}
    </>
  );
}

function lifeOf({ createdAt, expiresAt }: Credential): string {
  if (!expiresAt) return `made ${formatMoment(createdAt)}`;
  return `${Date.parse(expiresAt) < Date.now() ? 'expired' : 'expires'} ${formatMoment(expiresAt)}`;
}

export function Secret({ label, secret }: { label: string; secret: string }): ReactNode {
  return (
    <div className="secret" data-keep>
      <Field
        label={label}
        value={secret}
        readOnly
        autoFocus
        onFocus={({ target }) => {
          target.select();
          requestAnimationFrame(() => (target.scrollLeft = 0));
        }}
      />
      <CopyButton text={secret} />
      <p>Copy it now. It cannot be shown again.</p>
      {isLocalLink(secret) && (
        <p role="alert">
          <strong>This link opens only on the machine that runs Causeway.</strong> For other people,
          start it with <code>--host</code> and <code>--advertise</code>, and make a new link.
        </p>
      )}
    </div>
  );
}
