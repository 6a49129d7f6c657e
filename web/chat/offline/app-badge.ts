import { inboxCount } from '../attention/unread-counts.ts';
import type { Workspace } from '../state/workspace.ts';

/** Shows on the installed app's icon how much waits in the inbox. */
export function keepBadge({ unread }: Workspace): void {
  let shown: number | undefined;
  unread.shown.subscribe(() => {
    const count = inboxCount(unread.shown.get());
    if (count !== shown) setBadge((shown = count));
  });
}

/** Zero takes it off. Most browsers have none, or refuse one to a page that is not installed. */
export function setBadge(count: number): void {
  if ('setAppBadge' in navigator) navigator.setAppBadge(count).catch(() => undefined);
}
