import { type ReactNode, useEffect, useState } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { describeFiles } from '../../../shared/protocol/files.ts';
import { type Chat, useChat } from '../context.ts';
import { authorOf, labelOf, mentions } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { plural } from '../text/format.ts';
import { preview } from '../text/plain-text.ts';
import { useObservable } from '../ui/hooks.ts';

/** Catching up after an outage should not read out, or pop up, every message. */
const MAX_AT_ONCE = 3;

export const NOTIFICATIONS = 'notifications';

export function canNotify(): boolean {
  return isSecureContext && 'Notification' in window;
}

/** Tells of new messages beyond the list: in the title, to screen readers and on the desktop. */
export function Announcer(): ReactNode {
  const chat = useChat();
  const [spoken, setSpoken] = useState({ key: '', text: '' });
  useTitle();
  useEffect(() => {
    const { workspace, directory } = chat;
    return workspace.events.subscribe(() => {
      const posted = workspace.events
        .get()
        .flatMap((event) => (event.kind === 'message.posted' ? event.message : []))
        .filter(({ author }) => author.id !== directory.me.id);
      const forMe = posted.filter((message) => isForMe(chat, message));
      for (const message of forMe.slice(-MAX_AT_ONCE)) notify(chat, message);

      const here = posted.filter(({ channel }) => channel === workspace.visit.get()?.channel);
      const lines = here.map(
        (message) =>
          `${authorOf(directory, message)}: ${preview(message.text) || describeFiles(message.files)}`,
      );
      const text = here.length > MAX_AT_ONCE ? plural(here.length, 'new message') : lines.join(' ');
      if (here[0]) setSpoken({ key: here[0].id, text });
    });
  }, [chat]);

  return (
    <div className="visually-hidden" role="log" aria-label="New messages">
      <p key={spoken.key}>{spoken.text}</p>
    </div>
  );
}

function useTitle(): void {
  const { workspace, directory } = useChat();
  const unread = [...useObservable(workspace.unread.shown).values()];
  const channel = directory.channels.get(useObservable(workspace.visit)?.channel ?? '');
  const count = unread.reduce((sum, one) => sum + one.count, 0);
  const title = `${count ? `(${count}) ` : ''}${channel ? `${labelOf(directory, channel)} · ` : ''}${directory.workspace.name}`;
  useEffect(() => {
    document.title = title;
    return () => void (document.title = 'Causeway');
  }, [title]);
}

function isForMe({ workspace, directory }: Chat, message: Message): boolean {
  // A direct message can arrive in the same batch as its channel, before the page has redrawn.
  const kind = workspace.directory.get()?.channels.get(message.channel)?.kind;
  return kind === 'direct' || mentions(message, directory.me.id);
}

function notify({ page, workspace, directory }: Chat, message: Message): void {
  const isWanted =
    page.store.get(NOTIFICATIONS) && canNotify() && Notification.permission === 'granted';
  const isInFront = document.hasFocus() && workspace.visit.get()?.channel === message.channel;
  if (!isWanted || isInFront) return;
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
    page.store.set(NOTIFICATIONS, undefined);
    page.tell('This browser does not let a page show notifications');
  }
}
