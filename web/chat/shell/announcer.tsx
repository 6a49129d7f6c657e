import { type ReactNode, useEffect, useState } from 'react';
import { describeFiles } from '../../../shared/protocol/files.ts';
import { inboxCount } from '../attention/unread-counts.ts';
import { useChat } from '../context.ts';
import { authorOf, labelOf } from '../state/directory.ts';
import { plural } from '../text/format.ts';
import { preview } from '../text/plain-text.ts';
import { useObservable } from '../ui/hooks.ts';

/** Catching up after an outage should not read out every message. */
const MAX_AT_ONCE = 3;

const LIST_TITLES: Partial<Record<string, string>> = { inbox: 'Inbox', saved: 'Saved' };

/** Tells of new messages beyond the list: in the title, and to screen readers. */
export function Announcer(): ReactNode {
  const chat = useChat();
  const [spoken, setSpoken] = useState({ key: '', text: '' });
  useTitle();
  useEffect(() => {
    const { workspace, directory } = chat;
    return workspace.events.subscribe(() => {
      const posted = workspace.events
        .get()
        .flatMap((event) => (event.kind === 'message.posted' ? event.message : []))
        .filter(({ author }) => author.id !== directory.me.id);
      const here = posted.filter(({ channel }) => channel === workspace.visit.get()?.channel);
      const lines = here.map(
        (message) =>
          `${authorOf(directory, message)}: ${preview(message.text) || describeFiles(message.files)}`,
      );
      const text = here.length > MAX_AT_ONCE ? plural(here.length, 'new message') : lines.join(' ');
      if (here[0]) setSpoken({ key: here[0].id, text });
    });
  }, [chat]);

  return (
    <div className="visually-hidden" role="log" aria-label="New messages">
      <p key={spoken.key}>{spoken.text}</p>
    </div>
  );
}

function useTitle(): void {
  const { page, workspace, directory } = useChat();
  const count = inboxCount(useObservable(workspace.unread.shown));
  const channel = directory.channels.get(useObservable(workspace.visit)?.channel ?? '');
  const list = LIST_TITLES[useObservable(page.route).page];
  const place = channel ? labelOf(directory, channel) : list;
  const title = `${count ? `(${count}) ` : ''}${place ? `${place} · ` : ''}${directory.workspace.name}`;
  useEffect(() => {
    document.title = title;
    return () => void (document.title = 'Causeway');
  }, [title]);
}
