import type { Message } from '../../../shared/client/index.ts';
import { describeFiles } from '../../../shared/protocol/files.ts';
import type { Chat } from '../context.ts';
import { authorOf } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { preview } from '../text/plain-text.ts';

/** For this browser: `on`, `off`, or nothing if the person has not been asked. */
const SWITCH = 'notifications';

export function canNotify(): boolean {
  return isSecureContext && 'Notification' in window;
}

export function notificationsAreOn({ page }: Chat): boolean {
  return canNotify() && page.store.get(SWITCH) === 'on' && Notification.permission === 'granted';
}

export function mayOfferNotifications({ page }: Chat): boolean {
  return canNotify() && !page.store.get(SWITCH) && Notification.permission !== 'denied';
}

/** Browsers ask for permission only in answer to a click. */
export async function turnNotifications({ page }: Chat, on: boolean): Promise<void> {
  if (on && (await Notification.requestPermission()) !== 'granted') {
    throw new Error('This browser blocks notifications from this site');
  }
  page.store.set(SWITCH, on ? 'on' : 'off');
}

export function isInFront({ workspace }: Chat, { channel, thread }: Message): boolean {
  const visit = workspace.visit.get();
  const isOpen = visit?.channel === channel && (!thread || visit.thread.get()?.id === thread);
  return isOpen && document.hasFocus();
}

export function showNotification({ page, directory }: Chat, message: Message): void {
  const channel = directory.channels.get(message.channel);
  const place = channel?.name ? ` in #${channel.name}` : '';
  try {
    // The tag makes one notification of those from several tabs.
    const options = {
      body: preview(message.text) || describeFiles(message.files),
      tag: message.id,
    };
    const notification = new Notification(authorOf(directory, message) + place, options);
    notification.addEventListener('click', () => {
      focus();
      page.go(messageLink(message));
      notification.close();
    });
  } catch {
    page.store.set(SWITCH, 'off');
    page.tell('This browser does not let a page show notifications');
  }
}
