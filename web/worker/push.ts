import type { PushPayload } from '../../shared/protocol/push.ts';
import { BUILD } from './build.ts';
import { findRenewal } from './renewal.ts';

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

/** If this fails, the page does the same at its next start. */
export async function renewSubscription(): Promise<void> {
  const { scope, pushManager } = self.registration;
  const renewal = await findRenewal(scope);
  if (!renewal) return;
  const { token, key, hideText } = renewal;
  const options = { userVisibleOnly: true, applicationServerKey: new Uint8Array(key) };
  const { endpoint, keys } = (await pushManager.subscribe(options)).toJSON();
  await fetch(`${scope}v1/push/subscriptions`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify({ endpoint, keys, hideText }),
  });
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
