import { type ReactNode, useEffect, useState } from 'react';
import { counted } from '../../../shared/wording.ts';
import { inboxCount } from '../store/unread.ts';
import { useChat, useEvents } from '../context.ts';
import { useView } from '../store/hooks.ts';
import { authorOf, labelOf } from '../state/directory.ts';
import { previewOf } from '../text/plain-text.ts';
import { useObservable } from '../ui/hooks.ts';

/** Catching up after an outage should not read out every message. */
const MAX_AT_ONCE = 3;

const LIST_TITLES: Partial<Record<string, string>> = { inbox: 'Inbox', saved: 'Saved' };

/** Tells of new messages beyond the list: in the title, and to screen readers. */
export function Announcer(): ReactNode {
  const { workspace, directory } = useChat();
  const [spoken, setSpoken] = useState({ key: '', text: '' });
  useTitle();
  useEvents((events) => {
    const here = events
      .flatMap((event) => (event.kind === 'message.posted' ? event.message : []))
      .filter(
        ({ author, channel }) =>
          author.id !== directory.me.id && channel === workspace.visit.get()?.channel,
      );
    if (!here[0]) return;
    const text =
      here.length > MAX_AT_ONCE
        ? counted(here.length, 'new message')
        : here.map((message) => `${authorOf(directory, message)}: ${previewOf(message)}`).join(' ');
    setSpoken({ key: here[0].id, text });
  });

  return (
    <div className="visually-hidden" role="log" aria-label="New messages">
      <p key={spoken.key}>{spoken.text}</p>
    </div>
  );
}

function useTitle(): void {
  const { page, workspace, directory } = useChat();
  const count = useView(({ unread }) => inboxCount(unread));
  const channel = directory.channels.get(useObservable(workspace.visit)?.channel ?? '');
  const list = LIST_TITLES[useObservable(page.route).page];
  const place = channel ? labelOf(directory, channel) : list;
  const title = `${count ? `(${count}) ` : ''}${place ? `${place} · ` : ''}${directory.workspace.name}`;
  useEffect(() => {
    document.title = title;
    return () => void (document.title = 'Causeway');
  }, [title]);
}
