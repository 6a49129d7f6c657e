import { Archive, ArrowDown } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { AgentsIn } from '../bots/lazy-agents.tsx';
import { Composer } from '../composer/composer.tsx';
import { useEditing } from '../composer/use-draft.ts';
import { useChat } from '../context.ts';
import { channelLink, threadLink } from '../state/route.ts';
import type { Visit } from '../state/visit.ts';
import { Day } from '../text/day.tsx';
import { isSameDay } from '../text/format.ts';
import { useObservable } from '../ui/hooks.ts';
import { Problem, Waiting } from '../ui/states.tsx';
import { MessageList } from './message-list.tsx';
import { PendingPosts } from './pending-posts.tsx';
import { PinsButton } from './pins.tsx';
import type { ScrollPosition } from './scroll-keeper.ts';
import type { Timeline } from './timeline.ts';
import { UnseenControl } from './unseen-control.tsx';

interface Props {
  readonly visit: Visit;
  readonly channel: Channel;
  readonly thread?: Timeline;
  /** What stands above the very first message. */
  readonly children?: ReactNode;
}

/** A channel's messages or a thread's, and the place to write the next. */
export function Conversation({ visit, channel, thread, children }: Props): ReactNode {
  const { page, directory } = useChat();
  const timeline = thread ?? visit.timeline;
  const pane = thread ? 'thread' : 'channel';
  const { loaded, error, messages, hasOlder, root } = useObservable(timeline.state);
  const [editing, setEditing] = useEditing(thread?.id ?? channel.id);
  const [atEnd, setAtEnd] = useState(true);
  const [dayOnScreen, setDayOnScreen] = useState<string>();
  useEffect(() => () => visit.reading.look(pane), [visit, pane]);

  function showLatest(): void {
    // The address should not go on naming a message that has been left behind.
    const hash = thread
      ? threadLink({ channel: channel.id, id: thread.id })
      : channelLink(channel.id);
    if (thread === visit.thread.get() && hash !== location.hash) page.replace(hash);
    void timeline.showLatest();
  }

  function answered(): void {
    visit.reading.act(thread?.id);
    showLatest();
  }

  function look(position: ScrollPosition): void {
    visit.reading.look(pane, position);
    setAtEnd(position.atEnd);
    const top = [...(root ? [root] : []), ...messages].find(
      ({ id }) => id === position.spot?.message,
    );
    // At the very start of a channel, the rule above the first message says it.
    const sentAt = position.atTop && !hasOlder && !thread ? undefined : top?.sentAt;
    setDayOnScreen((shown) => (shown && sentAt && isSameDay(shown, sentAt) ? shown : sentAt));
  }

  async function editLast(): Promise<void> {
    if (!atEnd) await timeline.showLatest();
    const { messages, hasNewer } = timeline.state.get();
    if (hasNewer) return;
    const last = messages.findLast(
      ({ author, deleted }) => author.id === directory.me.id && !deleted,
    );
    setEditing(last?.id);
  }

  return (
    <>
      <div className="history">
        <div className="history-bar" data-scrolled={!!dayOnScreen || undefined}>
          <span className="day clipped">{dayOnScreen && <Day iso={dayOnScreen} />}</span>
          <UnseenControl visit={visit} pane={pane} />
          {!thread && <PinsButton channel={channel} />}
        </div>
        <Problem error={error} retry={() => visit.retry()} />
        {loaded ? (
          <MessageList
            visit={visit}
            thread={thread}
            editing={editing}
            onEdit={setEditing}
            onLook={look}
          >
            {children}
          </MessageList>
        ) : (
          <>
            {!error && <Waiting label="Loading messages" />}
            <div className="rows unloaded">
              <PendingPosts channel={channel.id} thread={thread?.id} shown={messages} />
            </div>
          </>
        )}
        {!atEnd && (
          <div className="jump latest">
            <button onClick={showLatest}>
              <ArrowDown />
              Jump to latest
            </button>
          </div>
        )}
      </div>
      {thread && <AgentsIn thread={thread.id} isOpen />}
      {channel.archived ? (
        <p className="closed">
          <Archive />
          This channel is archived.
        </p>
      ) : (
        <Composer
          channel={channel}
          thread={thread?.id}
          onSent={answered}
          onEditLast={() => void editLast()}
        />
      )}
    </>
  );
}
