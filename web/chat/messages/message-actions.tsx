import {
  AlarmClock,
  Copy,
  Ellipsis,
  Forward,
  Info,
  Link,
  MessageSquare,
  Pencil,
  Pin,
  PinOff,
  SmilePlus,
  TextQuote,
  Trash2,
  UserRound,
} from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { PersonCard } from '../accounts/person.tsx';
import { attentionItems } from '../attention/message-items.ts';
import { EmojiPicker } from '../composer/emoji-picker.tsx';
import { useChat } from '../context.ts';
import { LaterDialog } from '../later/use-later.tsx';
import { isAdminHere } from '../state/directory.ts';
import { MessageDetailsDialog } from './message-details.tsx';
import { ForwardDialog, quote } from '../previews/entry.tsx';
import { messageLink, threadLink } from '../state/route.ts';
import { previewOf } from '../text/plain-text.ts';
import { ConfirmDialog } from '../ui/confirm-dialog.tsx';
import { IconButton } from '../ui/icon-button.tsx';
import { Menu } from '../ui/menu.tsx';
import { toggleReaction } from './reactions.tsx';

type Overlay =
  | { is: 'menu' | 'picker' | 'author'; anchor: Element }
  | { is: 'details' | 'delete' | 'forward' | 'remind' };

interface Props {
  readonly message: Message;
  readonly inThread: boolean;
  readonly onEdit: () => void;
}

export function MessageActions({ message, inThread, onEdit }: Props): ReactNode {
  const chat = useChat();
  const { page, client, directory, copy } = chat;
  const [overlay, setOverlay] = useState<Overlay>();
  const close = (): void => setOverlay(undefined);
  const isMine = message.author.id === directory.me.id;
  const author = directory.users.get(message.author.id);
  const stands = !message.deleted;
  const isOpen = stands && !directory.channels.get(message.channel)?.archived;

  return (
    <>
      <div className="actions" role="group" aria-label="Message actions">
        {isOpen && (
          <IconButton
            icon={SmilePlus}
            label="Add reaction"
            onClick={({ currentTarget }) => setOverlay({ is: 'picker', anchor: currentTarget })}
          />
        )}
        {isOpen && !inThread && (
          <IconButton
            icon={MessageSquare}
            label="Reply in thread"
            onClick={() => page.go(threadLink(message))}
          />
        )}
        <IconButton
          icon={Ellipsis}
          label="More actions"
          aria-haspopup="menu"
          onClick={({ currentTarget }) => setOverlay({ is: 'menu', anchor: currentTarget })}
        />
      </div>
      {overlay?.is === 'picker' && (
        <EmojiPicker
          anchor={overlay.anchor}
          onClose={close}
          onPick={(emoji) => toggleReaction(chat, message, emoji)}
        />
      )}
      {overlay?.is === 'menu' && (
        <Menu
          label="More actions"
          anchor={overlay.anchor}
          onClose={close}
          items={[
            isOpen && isMine && { icon: Pencil, label: 'Edit', choose: onEdit },
            isOpen && {
              icon: TextQuote,
              label: 'Quote',
              choose: () => quote(chat, message, inThread, overlay.anchor),
            },
            stands && {
              icon: Forward,
              label: 'Forward',
              choose: () => setOverlay({ is: 'forward' }),
            },
            {
              icon: Link,
              label: 'Copy link',
              choose: () => copy(`${client.state.url}/${messageLink(message)}`),
            },
            stands && { icon: Copy, label: 'Copy text', choose: () => copy(message.text) },
            isOpen &&
              (message.pinned
                ? {
                    icon: PinOff,
                    label: 'Unpin from channel',
                    choose: () => client.outbox.pin(message.id, false),
                  }
                : {
                    icon: Pin,
                    label: 'Pin to channel',
                    choose: () => client.outbox.pin(message.id),
                  }),
            ...attentionItems(chat, message),
            stands && {
              icon: AlarmClock,
              label: 'Remind me',
              choose: () => setOverlay({ is: 'remind' }),
            },
            {
              icon: UserRound,
              label: 'View profile',
              choose: () => setOverlay({ ...overlay, is: 'author' }),
            },
            { icon: Info, label: 'Details', choose: () => setOverlay({ is: 'details' }) },
            stands &&
              (isMine || isAdminHere(directory)) && {
                icon: Trash2,
                label: 'Delete',
                danger: true,
                choose: () => setOverlay({ is: 'delete' }),
              },
          ]}
        />
      )}
      {overlay?.is === 'author' && author && (
        <PersonCard user={author} anchor={overlay.anchor} onClose={close} />
      )}
      {overlay?.is === 'forward' && <ForwardDialog message={message} onClose={close} />}
      {overlay?.is === 'remind' && <LaterDialog task={{ is: 'remind', message }} onClose={close} />}
      {overlay?.is === 'details' && <MessageDetailsDialog message={message} onClose={close} />}
      {overlay?.is === 'delete' && (
        <ConfirmDialog
          title="Delete this message?"
          confirm="Delete"
          onConfirm={() => Promise.resolve(client.outbox.delete(message.id))}
          onClose={close}
        >
          <p className="quoted" dir="auto">
            {previewOf(message)}
          </p>
          <p className="muted">
            {message.files?.length
              ? `It is erased from every replica, with its ${counted(message.files.length, 'file')}.`
              : 'Its text is erased from every replica.'}{' '}
            This cannot be undone.
          </p>
        </ConfirmDialog>
      )}
    </>
  );
}
