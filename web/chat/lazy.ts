import type * as Admin from './accounts/admin/admin-tabs.tsx';
import type * as Emoji from './text/emoji.ts';
import type * as Highlight from 'rehype-highlight';

const HEAD_START_MS = 3000;

export const loadAdmin = (): Promise<typeof Admin> => import('./accounts/admin/admin-tabs.tsx');
export const loadEmoji = (): Promise<typeof Emoji> => import('./text/emoji.ts');
export const loadHighlighter = (): Promise<typeof Highlight> => import('rehype-highlight');

/** The page outlives the replica that served it, so it fetches the rest of itself while it can. */
export function fetchLazyPartsSoon(): void {
  setTimeout(
    () => void Promise.allSettled([loadEmoji(), loadHighlighter(), loadAdmin()]),
    HEAD_START_MS,
  );
}
