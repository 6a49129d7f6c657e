import { Bookmark, BookmarkMinus, MailOpen } from 'lucide-react';
import type { Message } from '../../../shared/client/index.ts';
import type { Chat } from '../context.ts';
import type { MenuItem } from '../ui/menu.tsx';

/** For the menu of a message. */
export function attentionItems(chat: Chat, message: Message): MenuItem[] {
  const { page, client, workspace, attempt } = chat;
  if (message.deleted) return [];
  const { id } = message;
  const markUnread = (): void => {
    workspace.visit.get()?.marking.holdUnread(message);
    attempt(client.markUnread(id));
  };
  return [
    { icon: MailOpen, label: 'Mark unread from here', choose: markUnread },
    workspace.choices.state.get().saved.has(id)
      ? {
          icon: BookmarkMinus,
          label: 'Remove from saved',
          choose: () => attempt(client.unsave(id)),
        }
      : {
          icon: Bookmark,
          label: 'Save for later',
          choose: () => attempt(client.save(id).then(() => page.tell('Saved'))),
        },
  ];
}
