import { type ReactNode, useCallback } from 'react';
import { useChat } from '../context.ts';
import { formatMoment } from '../text/format.ts';
import { ConfirmButton, type Question } from '../ui/confirm-dialog.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

const signingOut = (what: string): Question => ({
  title: `Sign out ${what}?`,
  confirm: 'Sign out',
  children: <p className="muted">You will have to sign in there again.</p>,
});

export function Sessions(): ReactNode {
  const { client } = useChat();
  const loaded = useLoad(useCallback(() => client.sessions(), [client]));
  const { value: sessions = [], reload } = loaded;
  return (
    <>
      <h3>Where you are signed in</h3>
      <Problem error={loaded.error} retry={reload} />
      <ul className="roster">
        {sessions.map(({ id, device = 'Unknown device', createdAt, current }) => (
          <li key={id}>
            <span className="who">
              <strong>{device}</strong>
              <small>since {formatMoment(createdAt)}</small>
            </span>
            {current ? (
              <small>This device</small>
            ) : (
              <ConfirmButton
                question={signingOut(device)}
                aria-label={`End session: ${device}`}
                onConfirm={() => client.endSession(id).then(reload)}
              >
                End session
              </ConfirmButton>
            )}
          </li>
        ))}
      </ul>
      {sessions.length > 2 && (
        <ConfirmButton
          className="button"
          question={signingOut('all other devices')}
          onConfirm={() => client.endOtherSessions().then(reload)}
        >
          End all other sessions
        </ConfirmButton>
      )}
    </>
  );
}
