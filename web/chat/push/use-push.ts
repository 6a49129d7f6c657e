import { useEffect } from 'react';
import type { CausewayClient } from '../../../shared/client/index.ts';
import { ACTIVE_REPEAT_MS } from '../../../shared/protocol/push.ts';
import { useChat, useConnection, useEvents } from '../context.ts';
import type { Page } from '../state/page.ts';
import { Subscriber } from './subscriber.ts';
import { withdrawAfter } from './withdraw.ts';

/** What the page owes to Web Push: a fresh subscription, word of its person, and following taps. */
export function usePush(wanted: { hideText: boolean } | undefined): void {
  const { page, account, client } = useChat();
  const isLive = useConnection('status') === 'live';
  const hideText = wanted?.hideText;
  useEffect(() => {
    if (isLive)
      void Subscriber.of({ client, account }).sync(
        hideText === undefined ? undefined : { hideText },
      );
  }, [account, client, isLive, hideText]);
  useEffect(() => (isLive ? reportActivity(client, page) : undefined), [client, page, isLive]);
  useEffect(() => followTaps(page), [page]);
  useEvents(withdrawAfter);
}

function reportActivity(client: CausewayClient, { attendance: { isPresent } }: Page): () => void {
  const repeat = (): unknown => isPresent.get() && client.sendActive(true);
  const stopListening = isPresent.listen((isThere) => client.sendActive(isThere));
  const timer = setInterval(repeat, ACTIVE_REPEAT_MS);
  repeat();
  return () => {
    stopListening();
    clearInterval(timer);
  };
}

function followTaps(page: Page): (() => void) | undefined {
  if (!('serviceWorker' in navigator)) return undefined;
  const follow = ({ data }: MessageEvent<{ open?: string } | null>): void => {
    if (data?.open) page.go(data.open);
  };
  navigator.serviceWorker.addEventListener('message', follow);
  return () => navigator.serviceWorker.removeEventListener('message', follow);
}
