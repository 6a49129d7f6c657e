import { Pin } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import type { Channel, Message } from '../../../shared/client/index.ts';
import { useChat, useEvents } from '../context.ts';
import { messageLink } from '../state/route.ts';
import { formatMoment } from '../text/format.ts';
import { previewOf } from '../text/plain-text.ts';
import { Dialog } from '../ui/dialog.tsx';
import { useAction, useLoad } from '../ui/hooks.ts';
import { Awaited, Empty, Problem } from '../ui/states.tsx';
import { Author } from './author.tsx';
import { messagesIn } from './timeline.ts';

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

/** Newest first, and loaded again whenever the stream touches one. */
function Pins({ channel, onLeave }: { channel: Channel; onLeave: () => void }): ReactNode {
  const { client } = useChat();
  const [pages, setPages] = useState(1);
  const load = useCallback(async () => {
    const messages: Message[] = [];
    let hasMore = true;
    for (let page = 0; page < pages && hasMore; page++) {
      const answer = await client.pins(channel.id, {
        limit: PAGE_MESSAGES,
        before: messages.at(-1)?.id,
      });
      messages.push(...answer.messages.toReversed());
      hasMore = answer.hasMore;
    }
    return { messages, hasMore };
  }, [client, channel.id, pages]);
  const loading = useLoad(load);
  const { value, reload } = loading;
  const concerns = (message: Message): boolean =>
    message.channel === channel.id &&
    (!!message.pinned || !!value?.messages.some(({ id }) => id === message.id));
  useEvents((events) => events.flatMap(messagesIn).some(concerns) && reload());

  if (!value) return <Awaited loading={loading} />;
  if (value.messages.length === 0) {
    return (
      <Empty title="Nothing is pinned">
        Choose “Pin to channel” in a message’s menu, and everyone here will find it in this list.
      </Empty>
    );
  }
  return (
    <>
      <ul className="roster pins">
        {value.messages.map((message) => (
          <Pinned
            key={message.id}
            message={message}
            mayUnpin={!channel.archived}
            onLeave={onLeave}
          />
        ))}
      </ul>
      {value.hasMore && (
        <button className="button small" onClick={() => setPages(pages + 1)}>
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
  const { error, run } = useAction();
  return (
    <li>
      <a className="result" href={messageLink(message)} onClick={onLeave}>
        <small>
          <Author message={message} />
          <span className="clipped">· {formatMoment(message.sentAt)}</span>
        </small>
        <span dir="auto">{previewOf(message)}</span>
      </a>
      <Problem error={error} />
      {mayUnpin && (
        <button className="button small" onClick={() => run(() => client.unpin(message.id))}>
          Unpin
        </button>
      )}
    </li>
  );
}
