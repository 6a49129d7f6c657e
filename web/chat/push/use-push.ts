import { useEffect } from 'react';
import type { CausewayClient } from '../../../shared/client/index.ts';
import { ACTIVE_REPEAT_MS } from '../../../shared/protocol/push.ts';
import { useChat, useConnection, useEvents } from '../context.ts';
import type { Page } from '../state/page.ts';
import { Subscriber } from './subscriber.ts';
import { withdrawAfter } from './withdraw.ts';

/** After this long with no key, click or scroll, the person has probably walked away. */
const IDLE_MS = 2 * 60_000;
const INPUTS = ['keydown', 'pointerdown', 'pointermove', 'wheel', 'focus'];

/** What the page owes to Web Push: a fresh subscription, word of its person, and following taps. */
export function usePush(wanted: { hideText: boolean } | undefined): void {
  const { page, client } = useChat();
  const isLive = useConnection('status') === 'live';
  const hideText = wanted?.hideText;
  useEffect(() => {
    if (isLive) void Subscriber.of(client).sync(hideText === undefined ? undefined : { hideText });
  }, [client, isLive, hideText]);
  useEffect(() => (isLive ? reportActivity(client) : undefined), [client, isLive]);
  useEffect(() => followTaps(page), [page]);
  useEvents(withdrawAfter);
}

/** An open page is not attention. One that is in front, and was just used, is. */
function reportActivity(client: CausewayClient): () => void {
  let usedAtMs = Date.now();
  let wasActive = false;
  function report(evenIfSame = false): void {
    const isActive = !document.hidden && document.hasFocus() && Date.now() - usedAtMs < IDLE_MS;
    if (isActive !== wasActive || (isActive && evenIfSame)) client.sendActive(isActive);
    wasActive = isActive;
  }
  const stopper = new AbortController();
  const options = { signal: stopper.signal, passive: true };
  const used = (): void => {
    usedAtMs = Date.now();
    if (!wasActive) report();
  };
  for (const input of INPUTS) addEventListener(input, used, options);
  addEventListener('blur', () => report(), options);
  document.addEventListener('visibilitychange', () => report(), options);
  const timer = setInterval(() => report(true), ACTIVE_REPEAT_MS);
  report();
  return () => {
    stopper.abort();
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
