import { Clock, MessageSquare, Pencil } from 'lucide-react';
import { type ComponentProps, type ReactNode, useState } from 'react';
import { createPortal } from 'react-dom';
import type { User } from '../../../shared/client/index.ts';
import { writeTo } from '../channels/actions.ts';
import { useChat, useConnection } from '../context.ts';
import { WithEmoji } from '../emoji/short-name.tsx';
import { Avatar } from './avatar.tsx';
import { Modal } from '../ui/dialog.tsx';
import { useAction } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';
import { UserTags } from './roster.tsx';

/** A name that opens its person's card. Tab passes it by, as there is one on every message. */
export function PersonButton({
  user: id,
  ...button
}: ComponentProps<'button'> & { user: string }): ReactNode {
  const user = useChat().directory.users.get(id);
  const [anchor, setAnchor] = useState<Element>();
  const close = (): void => setAnchor(undefined);
  return (
    <>
      <button
        type="button"
        className="person"
        aria-haspopup="dialog"
        tabIndex={-1}
        onClick={({ currentTarget }) => setAnchor(currentTarget)}
        {...button}
      />
      {anchor &&
        user &&
        createPortal(<PersonCard user={user} anchor={anchor} onClose={close} />, document.body)}
    </>
  );
}

/** `@name` in a message. It leads to whom it meant, though the name may be another's by now. */
export function Mention({ user: id, typed }: { user: string; typed: string }): ReactNode {
  const user = useChat().directory.users.get(id);
  const text = <bdi className="mention">{typed}</bdi>;
  return user ? (
    <PersonButton user={user.id} title={user.fullName}>
      {text}
    </PersonButton>
  ) : (
    text
  );
}

function localTime(timeZone: string | undefined): string | undefined {
  try {
    return timeZone && new Date().toLocaleTimeString(undefined, { timeZone, timeStyle: 'short' });
  } catch {
    // A zone that their replica knew, and this browser does not.
    return undefined;
  }
}

export function PersonCard(props: { user: User; anchor: Element; onClose: () => void }): ReactNode {
  const { user, anchor, onClose } = props;
  const { id, name, fullName, title, status, bot } = user;
  const chat = useChat();
  const { directory, openDialog } = chat;
  const online = useConnection('online').includes(id);
  const { error, run } = useAction();
  const time = localTime(user.timeZone);

  return (
    <Modal
      label={fullName ?? name}
      anchor={anchor}
      onClose={onClose}
      onKeyDown={(event) => event.stopPropagation()}
    >
      <div className="person-card">
        <div className="person-heading">
          <Avatar name={name} bot={bot} online={online} />
          <div>
            <h2>
              <bdi>{fullName ?? name}</bdi>
            </h2>
            <p className="muted">
              <bdi>@{name}</bdi> <UserTags user={user} />
            </p>
          </div>
        </div>
        {title && <p dir="auto">{title}</p>}
        {status && (
          <p className="person-status" dir="auto">
            <WithEmoji text={status} />
          </p>
        )}
        {time && (
          <p className="person-time muted" title={user.timeZone}>
            <Clock />
            {time} local time
          </p>
        )}
        <Problem error={error} />
        <div className="button-row">
          <button
            className="button primary"
            data-autofocus
            onClick={() => run(() => writeTo(chat, [id]).then(onClose))}
          >
            <MessageSquare />
            Message
          </button>
          {id === directory.me.id && (
            <button
              className="button"
              onClick={() => {
                onClose();
                openDialog('profile');
              }}
            >
              <Pencil />
              Edit profile
            </button>
          )}
        </div>
      </div>
    </Modal>
  );
}
