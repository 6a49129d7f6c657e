import { Pin } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import type { Channel, Message } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { messageLink } from '../state/route.ts';
import { useList } from '../store/hooks.ts';
import { formatMoment } from '../text/format.ts';
import { previewOf } from '../text/plain-text.ts';
import { Dialog } from '../ui/dialog.tsx';
import { Awaited, Empty } from '../ui/states.tsx';
import { Author } from './author.tsx';

const PAGE_MESSAGES = 50;

export function PinNote({ pinned }: { pinned: NonNullable<Message['pinned']> }): ReactNode {
  const name = useChat().directory.users.get(pinned.by ?? '')?.name;
  return (
    <p className="aside note" title={formatMoment(pinned.at)}>
      <Pin />
      <span className="clipped">
        Pinned
        {name && (
          <>
            {' '}
            by <bdi>{name}</bdi>
          </>
        )}
      </span>
    </p>
  );
}

export function PinsButton({ channel }: { channel: Channel }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const close = (): void => setOpen(false);
  return (
    <>
      <button className="pins-button" onClick={() => setOpen(true)}>
        <Pin />
        Pins
      </button>
      {isOpen && (
        <Dialog title="Pinned messages" wide onClose={close}>
          <Pins channel={channel} onLeave={close} />
        </Dialog>
      )}
    </>
  );
}

function Pins({ channel, onLeave }: { channel: Channel; onLeave: () => void }): ReactNode {
  const { client } = useChat();
  const { id } = channel;
  const { messages, hasMore, more, ...loading } = useList(
    useCallback((before) => client.pins(id, { before, limit: PAGE_MESSAGES }), [client, id]),
    { scope: { is: 'pins', id } },
  );
  if (!messages) return <Awaited loading={loading} />;
  if (messages.length === 0 && !hasMore) {
    return (
      <Empty title="Nothing is pinned">
        Choose “Pin to channel” in a message’s menu, and everyone here will find it in this list.
      </Empty>
    );
  }
  return (
    <>
      <ul className="roster pins">
        {messages.map((message) => (
          <Pinned
            key={message.id}
            message={message}
            mayUnpin={!channel.archived}
            onLeave={onLeave}
          />
        ))}
      </ul>
      {hasMore && (
        <button className="button small" onClick={more}>
          Show older pins
        </button>
      )}
    </>
  );
}

function Pinned({
  message,
  mayUnpin,
  onLeave,
}: {
  message: Message;
  mayUnpin: boolean;
  onLeave: () => void;
}): ReactNode {
  const { client } = useChat();
  return (
    <li>
      <a className="result" href={messageLink(message)} onClick={onLeave}>
        <small>
          <Author message={message} />
          <span className="clipped">· {formatMoment(message.sentAt)}</span>
        </small>
        <span dir="auto">{previewOf(message)}</span>
      </a>
      {mayUnpin && (
        <button className="button small" onClick={() => client.outbox.pin(message.id, false)}>
          Unpin
        </button>
      )}
    </li>
  );
}
