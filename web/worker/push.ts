import type { PushPayload } from '../../shared/protocol/push.ts';
import { BUILD } from './build.ts';

declare const self: ServiceWorkerGlobalScope;

function read(data: PushMessageData | null): Partial<PushPayload> {
  try {
    return (data?.json() ?? {}) as Partial<PushPayload>;
  } catch {
    return {};
  }
}

/** Whatever came, something is shown: Safari ends a subscription whose pushes show nothing. */
export function showPush({ data }: PushEvent): Promise<void> {
  const { title = 'New message', body, tag, link } = read(data);
  const { icon, badge } = BUILD;
  return self.registration.showNotification(title, { body, tag, icon, badge, data: link });
}

/** An open page is told where to go, so that it keeps what is being typed. */
export async function openNotification({ notification }: NotificationEvent): Promise<void> {
  notification.close();
  const { scope } = self.registration;
  const link =
    typeof notification.data === 'string' && notification.data.startsWith('#/')
      ? notification.data
      : '#/';
  const windows = await self.clients.matchAll({ type: 'window', includeUncontrolled: true });
  const page = windows.find(({ url }) => url.replace(/[?#].*/, '') === scope);
  if (!page) return void (await self.clients.openWindow(scope + link));
  page.postMessage({ open: link });
  await page.focus().catch(() => undefined);
}
