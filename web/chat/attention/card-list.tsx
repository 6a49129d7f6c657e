import { type KeyboardEvent, type ReactNode, useEffect, useRef, useState } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { Author } from '../messages/author.tsx';
import { messageLink } from '../state/route.ts';
import type { List } from '../store/hooks.ts';
import { formatMoment, formatTime, isSameDay } from '../text/format.ts';
import { previewOf } from '../text/plain-text.ts';
import { moveFocus, verticalStep } from '../ui/keyboard.ts';
import { Awaited } from '../ui/states.tsx';

const PREVIEW_CHARS = 280;

/** A message in a line or two, which leads to where it stands. */
export function MessageLink(props: {
  message: Message;
  unread?: boolean;
  tag?: string;
}): ReactNode {
  const { message, unread, tag } = props;
  const { sentAt } = message;
  const [now] = useState(Date.now);
  return (
    <a className="entry" href={messageLink(message)} data-unread={unread || undefined}>
      <span className="entry-byline">
        <Author message={message} />
        <time dateTime={sentAt}>
          {(isSameDay(sentAt, now) ? formatTime : formatMoment)(sentAt)}
        </time>
        {tag && <span className="tag for-you">{tag}</span>}
        {unread && <span className="visually-hidden">unread</span>}
      </span>
      <span dir="auto">{previewOf(message, PREVIEW_CHARS)}</span>
    </a>
  );
}

/** Enough that one busy thread does not hide a day's other conversations. */
export const PAGE_CARDS = 200;

/** Scrolls a list of cards. The arrows move through it, and it never leaves the keyboard nowhere. */
export function CardList(props: { list: List; children: ReactNode }): ReactNode {
  const { messages, error, hasMore, reload, more } = props.list;
  const ref = useRef<HTMLDivElement>(null);
  const focused = useRef(0);
  useEffect(() => {
    if (document.activeElement !== document.body) return;
    const cards = ref.current?.querySelectorAll('.card-group') ?? [];
    const card = cards[Math.min(focused.current, cards.length - 1)];
    card?.querySelector<HTMLElement>('.entry')?.focus();
  });

  function step(event: KeyboardEvent<HTMLElement>): void {
    if (!verticalStep(event.key) || event.altKey) return;
    event.preventDefault();
    moveFocus(event.currentTarget.querySelectorAll('.entry'), verticalStep(event.key));
  }
  return (
    <div
      ref={ref}
      className="card-list"
      onKeyDown={step}
      onFocus={({ target, currentTarget }) => {
        const cards = [...currentTarget.querySelectorAll('.card-group')];
        focused.current = Math.max(
          0,
          cards.findIndex((card) => card.contains(target)),
        );
      }}
    >
      <Awaited loading={{ value: messages, error, reload }} />
      {messages && props.children}
      {hasMore && (
        <button className="button" onClick={more}>
          Show older
        </button>
      )}
    </div>
  );
}
