import { inboxCount } from '../store/unread.ts';
import type { Workspace } from '../state/workspace.ts';

/** Shows on the installed app's icon how much waits in the inbox. */
export function keepBadge({ store }: Workspace): void {
  store.select(({ unread, directory }) => directory && inboxCount(unread)).listen(setBadge);
}

/** Zero takes it off. Most browsers have none, or refuse one to a page that is not installed. */
export function setBadge(count = 0): void {
  if ('setAppBadge' in navigator) navigator.setAppBadge(count).catch(() => undefined);
}
