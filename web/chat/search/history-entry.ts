import { useEffect } from 'react';
import { useChat } from '../context.ts';

/**
 * An open search has an entry of its own in the tab's history, at the address that it covers. So
 * Back closes it, and Back from a result opens it again. The entry holds no message's text.
 */
export interface SearchEntry {
  readonly typed: string;
  /** How many results had been loaded. */
  readonly count?: number;
  /** The ID of the one that was opened. */
  readonly chosen?: string;
}

export function presentEntry(): SearchEntry | undefined {
  const state = history.state as { search?: SearchEntry } | string | null;
  // An overlay's entry is a string, and every string has a `search`.
  return typeof state === 'object' ? state?.search : undefined;
}

export function pushEntry(): void {
  if (!presentEntry()) history.pushState({ search: { typed: '' } }, '');
}

export function updateEntry(search: SearchEntry): void {
  if (presentEntry()) history.replaceState({ search }, '');
}

export function leaveEntry(): void {
  if (presentEntry()) history.back();
}

/** Opens search when Back, Forward or a reload arrives at its entry. */
export function useSearchEntry(): void {
  const { openDialog } = useChat();
  useEffect(() => {
    const follow = (): void => presentEntry() && openDialog('search');
    follow();
    addEventListener('popstate', follow);
    return () => removeEventListener('popstate', follow);
  }, [openDialog]);
}
