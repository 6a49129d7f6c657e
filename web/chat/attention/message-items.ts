import { Bookmark, BookmarkMinus, MailOpen } from 'lucide-react';
import type { Message } from '../../../shared/client/index.ts';
import type { Chat } from '../context.ts';
import type { MenuItem } from '../ui/menu.tsx';

/** For the menu of a message. */
export function attentionItems({ page, client, workspace }: Chat, message: Message): MenuItem[] {
  if (message.deleted) return [];
  const { id } = message;
  const { outbox } = client;
  const save = (): void => {
    outbox.save(id);
    page.tell('Saved');
  };
  return [
    { icon: MailOpen, label: 'Mark unread from here', choose: () => outbox.markUnread(id) },
    workspace.store.view.get().chosen.saved.has(id)
      ? { icon: BookmarkMinus, label: 'Remove from saved', choose: () => outbox.save(id, false) }
      : { icon: Bookmark, label: 'Save for later', choose: save },
  ];
}
