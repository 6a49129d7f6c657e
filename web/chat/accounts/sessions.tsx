import { type ReactNode, useCallback } from 'react';
import { useChat } from '../context.ts';
import { formatMoment } from '../text/format.ts';
import { useAction, useLoad } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

export function Sessions(): ReactNode {
  const { client } = useChat();
  const loaded = useLoad(useCallback(() => client.sessions(), [client]));
  const { value: sessions = [], reload } = loaded;
  const { error, run } = useAction();
  return (
    <>
      <h3>Where you are signed in</h3>
      <Problem error={error ?? loaded.error} retry={loaded.error ? reload : undefined} />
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
              <button
                className="button small"
                aria-label={`End session: ${device}`}
                onClick={() => run(() => client.endSession(id).then(reload))}
              >
                End session
              </button>
            )}
          </li>
        ))}
      </ul>
      {sessions.length > 2 && (
        <button
          className="button"
          onClick={() => run(() => client.endOtherSessions().then(reload))}
        >
          End all other sessions
        </button>
      )}
    </>
  );
}
