import { atom } from 'nanostores';
import type * as Admin from './admin/admin-tabs.tsx';
import type * as Emoji from './text/emoji.ts';
import type * as Highlight from './text/highlight.tsx';

const HEAD_START_MS = 3000;

export const loadAdmin = (): Promise<typeof Admin> => import('./admin/admin-tabs.tsx');
export const loadHighlighter = (): Promise<typeof Highlight> => import('./text/highlight.tsx');

/** Empty until `loadEmoji` has succeeded. */
export const emojiTable = atom<typeof Emoji | undefined>(undefined);

export async function loadEmoji(): Promise<typeof Emoji> {
  const table = await import('./text/emoji.ts');
  emojiTable.set(table);
  return table;
}

/** The page outlives the replica that served it, so it fetches the rest of itself while it can. */
export function fetchLazyPartsSoon(...more: (() => Promise<unknown>)[]): void {
  setTimeout(
    () =>
      void Promise.allSettled([
        loadEmoji(),
        loadHighlighter(),
        loadAdmin(),
        ...more.map((load) => load()),
      ]),
    HEAD_START_MS,
  );
}
