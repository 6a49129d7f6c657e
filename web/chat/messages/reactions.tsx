import type { ReactNode } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { type Chat, useChat } from '../context.ts';
import { ShortName } from '../emoji/short-name.tsx';
import { nameOf } from '../state/directory.ts';
import { formatList } from '../text/format.ts';

export function toggleReaction(
  { page, client, directory }: Chat,
  { id, reactions }: Message,
  emoji: string,
): void {
  const isOn = reactions
    ?.find((reaction) => reaction.emoji === emoji)
    ?.users.includes(directory.me.id);
  // The chip changes at once, which would otherwise look as if others could see it.
  if (client.state.status !== 'live') page.tell('Your reaction is waiting for a replica');
  client.outbox.react(id, emoji, !isOn);
}

/** A bot may react with a short name. */
function Picture({ emoji }: { emoji: string }): ReactNode {
  const name = /^:?([\w+'-]+):?$/.exec(emoji)?.[1];
  return name === undefined ? emoji : <ShortName typed={`:${name}:`} />;
}

export function Reactions({ message }: { message: Message }): ReactNode {
  const chat = useChat();
  const { directory } = chat;
  return message.reactions?.map(({ emoji, count, users }) => (
    <button
      key={emoji}
      className="chip"
      disabled={directory.channels.get(message.channel)?.archived}
      aria-pressed={users.includes(directory.me.id)}
      title={formatList(users.map((user) => nameOf(directory, user)))}
      onClick={() => toggleReaction(chat, message, emoji)}
    >
      <bdi className="clipped">
        <Picture emoji={emoji} />
      </bdi>{' '}
      {count}
    </button>
  ));
}
