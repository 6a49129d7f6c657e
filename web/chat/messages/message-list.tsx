import { Split } from 'lucide-react';
import { Fragment, type ReactNode, useEffect } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { Ephemerals, useEphemerals } from '../bots/ephemerals.tsx';
import { useChat } from '../context.ts';
import { type Row, layOut } from './rows.ts';
import type { Visit } from '../state/visit.ts';
import { Day } from '../text/day.tsx';
import { isSameDay } from '../text/format.ts';
import { useObservable } from '../ui/hooks.ts';
import { Waiting } from '../ui/states.tsx';
import { MessageRow } from './message-row.tsx';
import { PendingPosts } from './pending-posts.tsx';
import type { ScrollPosition } from './scroll-keeper.ts';
import { Scroller } from './scroller.tsx';
import type { Timeline } from './timeline.ts';

interface Props {
  readonly visit: Visit;
  readonly thread?: Timeline;
  readonly editing?: string;
  readonly onEdit: (id: string | undefined) => void;
  readonly onLook: (position: ScrollPosition) => void;
  readonly children: ReactNode;
}

export function MessageList({
  visit,
  thread,
  editing,
  onEdit,
  onLook,
  children,
}: Props): ReactNode {
  const { relations } = useChat().workspace;
  const timeline = thread ?? visit.timeline;
  const state = useObservable(timeline.state);
  const { newLine, late, freshThreads } = useObservable(visit.reading.signs);
  const concurrent = useObservable(relations.concurrent);
  const { messages, hasOlder, hasNewer, destination, error, root } = state;
  const ephemerals = useEphemerals(visit.channel, thread?.id, state);
  useEffect(() => void relations.learn(messages.map(({ id }) => id)), [relations, messages]);
  const showsFirstDay =
    !hasOlder && !(root && messages[0] && isSameDay(root.sentAt, messages[0].sentAt));

  return (
    <Scroller timeline={timeline} state={state} onLook={onLook}>
      {hasOlder && !error && <Waiting label="Loading older messages" />}
      {!hasOlder && (root ? <Root root={root} editing={editing} onEdit={onEdit} /> : children)}
      {layOut(messages, { newLine, late, concurrent }).map((row, index) => {
        const { id } = row.message;
        return (
          <Fragment key={id}>
            <Ephemerals list={ephemerals.get(id)} />
            <Rules row={row} showsDay={index > 0 || showsFirstDay} />
            <MessageRow
              message={row.message}
              continues={row.continues && !ephemerals.has(id)}
              late={late.has(id)}
              sought={id === destination.message}
              hasFreshReplies={freshThreads.has(id)}
              isTabStop={index === messages.length - 1}
              inThread={!!thread}
              isEditing={id === editing}
              onEdit={onEdit}
            />
          </Fragment>
        );
      })}
      {hasNewer && !error && <Waiting label="Loading newer messages" />}
      {!hasNewer && <Ephemerals list={ephemerals.get(undefined)} />}
      {!hasNewer && <PendingPosts channel={visit.channel} thread={thread?.id} shown={messages} />}
    </Scroller>
  );
}

function Root({
  root,
  editing,
  onEdit,
}: { root: Message } & Pick<Props, 'editing' | 'onEdit'>): ReactNode {
  const { replyCount } = root;
  return (
    <>
      <MessageRow
        message={root}
        inThread
        isTabStop
        isEditing={root.id === editing}
        onEdit={onEdit}
      />
      <div className="rule">
        {replyCount ? counted(replyCount, 'reply', 'replies') : 'No replies yet'}
      </div>
    </>
  );
}

function Rules({ row, showsDay }: { row: Row; showsDay: boolean }): ReactNode {
  return (
    <>
      {row.startsDay && showsDay && (
        <div className="rule">
          <Day iso={row.message.sentAt} />
        </div>
      )}
      {row.startsNew && <div className="rule new">New</div>}
      {row.concurrent && (
        <div
          className="rule concurrent"
          title="Neither author could have seen the other’s message, so the lower one is not an answer to the upper."
        >
          <Split />
          Written without sight of each other
        </div>
      )}
    </>
  );
}
