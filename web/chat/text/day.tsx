import { type ReactNode, useSyncExternalStore } from 'react';
import { formatDay } from './format.ts';

/** One timer set for midnight would be late after a sleep, or a change of clock or time zone. */
const LOOK_EVERY_MS = 30_000;

function subscribe(listener: () => void): () => void {
  let timer: ReturnType<typeof setTimeout>;
  const wait = (): void => {
    const untilMidnightMs = new Date().setHours(24, 0, 0, 0) - Date.now();
    timer = setTimeout(
      () => {
        listener();
        wait();
      },
      Math.min(untilMidnightMs, LOOK_EVERY_MS),
    );
  };
  wait();
  document.addEventListener('visibilitychange', listener);
  return () => {
    clearTimeout(timer);
    document.removeEventListener('visibilitychange', listener);
  };
}

/** "Today", "Yesterday" or a date, which stays right while the page is open. */
export function Day({ iso }: { iso: string }): ReactNode {
  return useSyncExternalStore(subscribe, () => formatDay(iso, Date.now()));
}
