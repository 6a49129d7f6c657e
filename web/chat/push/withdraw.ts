import type { StreamEvent } from '../../../shared/client/index.ts';
import { BASE_URL } from '../state/base-url.ts';
import { channelLink } from '../state/route.ts';
import { noteForWorker } from './subscriber.ts';

/** The worker can list its own notifications, and a page has to remember those that it made. */
const madeHere = new Set<Notification>();

export function remember(notification: Notification): void {
  madeHere.add(notification);
  notification.addEventListener('close', () => madeHere.delete(notification));
}

/** Takes back the notifications of messages that are gone, or that the person may no longer read. */
export function withdrawAfter(events: readonly StreamEvent[]): void {
  const deleted = new Set(
    events.flatMap((event) =>
      'message' in event && event.message.deleted ? event.message.id : [],
    ),
  );
  const left = events.flatMap((event) =>
    event.kind === 'channel.left' ? `${channelLink(event.channel)}/` : [],
  );
  if (deleted.size + left.length === 0) return;
  void withdraw(
    ({ tag, data }) => deleted.has(tag) || left.some((link) => String(data).startsWith(link)),
  );
}

/** A session outlives a sign-out that no replica heard of, and its pushes would go on coming. */
export function withdrawAll(): void {
  void withdraw(() => true);
  void noteForWorker(undefined);
  registration()
    .then((worker) => worker?.pushManager.getSubscription())
    .then((subscription) => subscription?.unsubscribe())
    .catch(() => undefined);
}

async function withdraw(isDue: (notification: Notification) => boolean): Promise<void> {
  const pushed = await registration()
    .then((worker) => worker?.getNotifications())
    .catch(() => undefined);
  for (const each of [...madeHere, ...(pushed ?? [])]) if (isDue(each)) each.close();
}

/** It rejects where there are no service workers. */
async function registration(): Promise<ServiceWorkerRegistration | undefined> {
  const worker = await navigator.serviceWorker.getRegistration();
  return worker?.scope === `${BASE_URL}/` ? worker : undefined;
}
