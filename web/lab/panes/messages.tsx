import { memo, type ReactElement } from 'react';
import type { ChatLine, ReplicaStatus, Snapshot, Trace } from '../../../shared/lab/snapshot.ts';
import { formatSpan, labelOf } from '../../../shared/lab/wording.ts';
import { shortTime } from '../format.ts';
import { toneOf, type Picking } from '../picking.ts';
import { useFollowEnd } from '../use-follow-end.ts';
import { HeldMessage } from './held-message.tsx';

interface PaneMessagesProps {
  readonly name: string;
  readonly status: ReplicaStatus;
  readonly snapshot: Snapshot;
  readonly picking: Picking;
}

/** A replica's history of #general, and beneath it what the replica holds back. */
export function PaneMessages({ name, status, snapshot, picking }: PaneMessagesProps): ReactElement {
  const { held, vector } = status;
  const { messages } = snapshot.trace;
  const lines = snapshot.histories[name] ?? [];
  const ref = useFollowEnd<HTMLDivElement>(
    `${lines.length} ${lines.at(-1)?.id} ${held.length} ${status.warnings.length}`,
  );

  return (
    <div
      className="messages"
      ref={ref}
      role="group"
      aria-label={`#general on ${name}`}
      tabIndex={0}
    >
      {lines.length + held.length === 0 && <p className="empty">#general is empty</p>}
      <History name={name} lines={lines} trace={snapshot.trace} picking={picking} />
      <ul aria-label={`Held on ${name}`}>
        {held.map((event) => (
          <HeldMessage
            key={event.id}
            replica={name}
            has={vector}
            event={event}
            message={messages.find((traced) => traced.id === event.id)}
          />
        ))}
      </ul>
    </div>
  );
}

interface HistoryProps {
  readonly name: string;
  readonly lines: readonly ChatLine[];
  readonly trace: Trace;
  readonly picking: Picking;
}

/** The clocks above it change ten times a second, and it seldom does. */
const History = memo(function History({ name, lines, trace, picking }: HistoryProps): ReactElement {
  const { messages, receipts } = trace;
  const renderLine = ({ id, author, text, sentAt }: ChatLine): ReactElement => {
    const message = messages.find((traced) => traced.id === id);
    const receipt = receipts.find((each) => each.id === id && each.replica === name);
    return (
      <li key={id}>
        <button
          className="line"
          {...(message && toneOf(message, picking))}
          aria-pressed={picking.picked?.id === id}
          onClick={() => picking.toggle(id)}
        >
          {message && <span className="tag">{labelOf(message)}</span>}
          <span className="said">
            <b>{author}</b> <span className="text">{text}</span>{' '}
            {receipt?.held && receipt.deliveredMs !== undefined && (
              <mark>was held {formatSpan(receipt.deliveredMs - receipt.arrivedMs)}</mark>
            )}
          </span>
          <time dateTime={sentAt} title={sentAt}>
            {shortTime(sentAt)}
          </time>
        </button>
      </li>
    );
  };

  return <ol aria-label={`History on ${name}`}>{lines.map(renderLine)}</ol>;
});
