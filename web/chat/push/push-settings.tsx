import { type ReactNode, useCallback } from 'react';
import { useChat, useConnection } from '../context.ts';
import { formatMoment, sentence } from '../text/format.ts';
import { useAction, useLoad, useObservable } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';
import { canPush, Subscriber } from './subscriber.ts';

/** Only Safari on an iPhone or iPad has this, and it is false outside the Home Screen. */
export function needsHomeScreen(): boolean {
  return 'standalone' in navigator && !navigator.standalone && navigator.maxTouchPoints > 0;
}

/** For a device on which notifications are on. */
export function PushSettings(): ReactNode {
  const chat = useChat();
  const { page, client } = chat;
  const { subscription, error: refusal } = useObservable(Subscriber.of(chat).state);
  const id = subscription?.id;
  const { value: lastError, reload } = useLoad(
    useCallback(
      async () => id && (await client.pushSubscriptions()).find((it) => it.id === id)?.lastError,
      [client, id],
    ),
  );
  const isLive = useConnection('status') === 'live';
  const { busy, error, run } = useAction();

  if (!canPush() || refusal) {
    return (
      <p className="muted">
        Notifications come only while Causeway is open here, as push could not be set up.{' '}
        {sentence(refusal ?? 'This browser does not offer it')}
      </p>
    );
  }
  if (id === undefined)
    return (
      <p className="muted">
        {isLive ? 'Setting up push…' : 'Push will be set up once a replica is in reach.'}
      </p>
    );

  const test = async (): Promise<void> => {
    if (!(await client.testPush(id))) page.tell('Sent. It should appear in a few seconds');
    reload();
  };
  return (
    <>
      <button className="button" aria-disabled={busy} onClick={() => run(test)}>
        Send a test notification
      </button>
      <Problem error={error} />
      {lastError && (
        <p className="muted" role="status">
          A push last failed on {formatMoment(lastError.at)}, from {lastError.replica}.{' '}
          {sentence(lastError.message)}
        </p>
      )}
    </>
  );
}
