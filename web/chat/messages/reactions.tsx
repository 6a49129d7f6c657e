import type { ReactNode } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { type Chat, useChat } from '../context.ts';
import { nameOf } from '../state/directory.ts';
import { formatList, sentence } from '../text/format.ts';

export function toggleReaction(
  { page, client, directory }: Chat,
  { id, reactions }: Message,
  emoji: string,
): void {
  const isOn = reactions
    ?.find((reaction) => reaction.emoji === emoji)
    ?.users.includes(directory.me.id);
  // A reaction has no pending look, and the client tries for a long time before it gives up.
  if (client.state.status !== 'live') page.tell('Your reaction is waiting for a replica');
  (isOn ? client.unreact(id, emoji) : client.react(id, emoji)).catch((error) =>
    page.tell(`Your reaction was not saved. ${sentence(messageOf(error))}`),
  );
}

export function Reactions({ message }: { message: Message }): ReactNode {
  const chat = useChat();
  const { directory } = chat;
  return message.reactions?.map(({ emoji, count, users }) => (
    <button
      key={emoji}
      className="chip"
      aria-pressed={users.includes(directory.me.id)}
      title={formatList(users.map((user) => nameOf(directory, user)))}
      onClick={() => toggleReaction(chat, message, emoji)}
    >
      <bdi className="clipped">{/^[\w+-]+$/.test(emoji) ? `:${emoji}:` : emoji}</bdi> {count}
    </button>
  ));
}
