import type { Alert, Message } from '../../../shared/client/index.ts';
import type { Chat } from '../context.ts';
import { Subscriber } from '../push/subscriber.ts';
import { remember } from '../push/withdraw.ts';
import { authorOf } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { previewOf } from '../text/plain-text.ts';

/** For this browser: `on`, `off`, or nothing if the person has not been asked. */
const SWITCH = 'notifications';
const HIDE_TEXT = 'hideText';

export function canNotify(): boolean {
  return isSecureContext && 'Notification' in window;
}

export function notificationsAreOn({ page }: Chat): boolean {
  return canNotify() && page.store.get(SWITCH) === 'on' && Notification.permission === 'granted';
}

export function mayOfferNotifications({ page }: Chat): boolean {
  return canNotify() && !page.store.get(SWITCH) && Notification.permission !== 'denied';
}

/** How this device is to be notified, if at all. */
export function deviceChoice(chat: Chat): { hideText: boolean } | undefined {
  return notificationsAreOn(chat) ? { hideText: !!chat.page.store.get(HIDE_TEXT) } : undefined;
}

export function hideText(chat: Chat, on: boolean): void {
  chat.page.store.set(HIDE_TEXT, on ? 'on' : undefined);
  void Subscriber.of(chat).sync(deviceChoice(chat));
}

/** Browsers ask for permission only in answer to a click. */
export async function turnNotifications(chat: Chat, on: boolean): Promise<void> {
  if (on && (await Notification.requestPermission()) !== 'granted') {
    throw new Error('This browser blocks notifications from this site');
  }
  chat.page.store.set(SWITCH, on ? 'on' : 'off');
  void Subscriber.of(chat).sync(deviceChoice(chat));
}

export function isInFront({ page, workspace }: Chat, { channel, thread }: Message): boolean {
  const visit = workspace.visit.get();
  const isOpen = visit?.channel === channel && (!thread || visit.thread.get()?.id === thread);
  return isOpen && page.attendance.isLooking.get();
}

export function showNotification({ page, directory }: Chat, { message, reminder }: Alert): void {
  const channel = directory.channels.get(message.channel);
  const place = channel?.name ? ` in #${channel.name}` : '';
  const title = (reminder ? 'Reminder: ' : '') + authorOf(directory, message) + place;
  const body = page.store.get(HIDE_TEXT) ? 'New message' : previewOf(message);
  // The tag makes one notification of those from several tabs, and from a push.
  const options = { body, tag: message.id, data: messageLink(message) };
  try {
    const notification = new Notification(title, options);
    remember(notification);
    notification.addEventListener('click', () => {
      focus();
      page.go(messageLink(message));
      notification.close();
    });
  } catch {
    // On a phone only the service worker may.
    if (!('serviceWorker' in navigator)) return;
    navigator.serviceWorker.ready
      .then((worker) => worker.showNotification(title, options))
      .catch(() => page.tell('This browser does not let a page show notifications'));
  }
}
