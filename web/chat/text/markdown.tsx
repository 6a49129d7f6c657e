import { type ReactNode, createContext, memo, use, useMemo } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { parseMessage, parseUnformatted } from '../../../shared/text/parse.ts';
import type { Reading } from '../../../shared/text/pieces.ts';
import { readingOf } from '../../../shared/text/references.ts';
import { useChat } from '../context.ts';
import type { Directory } from '../state/directory.ts';
import { draw } from './draw.tsx';

/** The stored message that a text is part of, which says whom its names meant. */
export const WrittenIn = createContext<Message | undefined>(undefined);

/** How a text would be read if it were sent now. */
export function presentReading({ users, channels }: Directory): Reading {
  const idsByName = (all: Iterable<{ id: string; name: string }>): Map<string, string> =>
    new Map([...all].map(({ id, name }) => [name, id]));
  let userIds: Map<string, string>, channelIds: Map<string, string>;
  return {
    user: (name) => (userIds ??= idsByName(users.values())).get(name),
    channel: (name) => (channelIds ??= idsByName(channels.values())).get(name),
    everyone: true,
  };
}

function readingIn(directory: Directory | undefined, message: Message | undefined): Reading {
  const present = directory && presentReading(directory);
  if (!message) return present ?? {};
  return readingOf(message, {
    userName: (id) => directory?.users.get(id)?.name,
    channelId: (name) => present?.channel?.(name),
  });
}

/** People's text. Names, links and code have directions of their own, so the prose sets this one. */
export const Markdown = memo(function Markdown({ text }: { text: string }): ReactNode {
  const message = use(WrittenIn);
  const { directory } = useChat();
  // A text without names is not parsed again whenever someone joins.
  const names = /[@＠#＃]/.test(text) ? directory : undefined;
  const tree = useMemo(() => parseMessage(text, readingIn(names, message)), [text, names, message]);
  return (
    <div className="prose" dir="auto">
      {draw(tree)}
    </div>
  );
});

/** A line such as a topic: as typed, but with its links, channels and emoji. */
export function Linked({ text }: { text: string }): ReactNode {
  const { channel } = presentReading(useChat().directory);
  const [line] = parseUnformatted(text, { channel }).children;
  return <bdi>{line && 'children' in line && draw(...line.children)}</bdi>;
}
