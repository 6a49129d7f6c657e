import { Eye } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Ephemeral, Message } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { Byline } from '../messages/author.tsx';
import { Cards } from '../messages/cards.tsx';
import { formatTime } from '../text/format.ts';
import { Markdown } from '../text/markdown.tsx';
import { useObservable } from '../ui/hooks.ts';
import { Pressable } from './controls.tsx';

interface Shown {
  readonly messages: readonly Message[];
  readonly hasOlder: boolean;
}

/** One place's ephemeral messages, by the ID of the message below them, or `undefined` at the end. */
export function useEphemerals(
  channel: string,
  thread: string | undefined,
  { messages, hasOlder }: Shown,
): Map<string | undefined, Ephemeral[]> {
  const above = new Map<string | undefined, Ephemeral[]>();
  for (const one of useObservable(useChat().workspace.bots.ephemerals)) {
    if (one.channel !== channel || one.thread !== thread) continue;
    const next = messages.find(({ id }) => id > (one.follows ?? ''));
    if (!hasOlder || next !== messages[0])
      above.set(next?.id, [...(above.get(next?.id) ?? []), one]);
  }
  return above;
}

export function Ephemerals({ list = [] }: { list?: readonly Ephemeral[] }): ReactNode {
  return list.map((ephemeral) => <EphemeralRow key={ephemeral.id} ephemeral={ephemeral} />);
}

export function EphemeralAnnouncer(): ReactNode {
  const latest = useObservable(useChat().workspace.bots.ephemerals).at(-1);
  return (
    <div className="visually-hidden" role="status">
      {latest && <p key={latest.id}>A private answer from {latest.author.name}</p>}
    </div>
  );
}

function EphemeralRow({ ephemeral }: { ephemeral: Ephemeral }): ReactNode {
  const { bots } = useChat().workspace;
  const { id, author, text, cards, sentAt } = ephemeral;
  return (
    <article
      className="message ephemeral"
      tabIndex={-1}
      aria-label={`${author.name}, only visible to you`}
    >
      <Byline message={ephemeral}>
        <time dateTime={sentAt}>{formatTime(sentAt)}</time>
      </Byline>
      <div>
        <Pressable message={id}>
          {cards?.length ? <Cards cards={cards} /> : <Markdown text={text} />}
        </Pressable>
      </div>
      <p className="aside private">
        <Eye />
        Only visible to you
        <button className="link-button" onClick={() => bots.dismissEphemeral(id)}>
          Dismiss
        </button>
      </p>
    </article>
  );
}
