import { MessageSquare } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import { threadLink } from '../state/route.ts';
import { Day } from '../text/day.tsx';
import { formatMoment, formatTime } from '../text/format.ts';
import { Avatar } from '../accounts/avatar.tsx';

/** Opens a thread, and says who has replied lately, and when. */
export function ThreadChip({ root, isFresh }: { root: Message; isFresh?: boolean }): ReactNode {
  const { users } = useChat().directory;
  const { replyCount = 0, lastReplyAt } = root;
  const repliers = root.repliers?.flatMap((id) => users.get(id) ?? []) ?? [];
  return (
    <span className="thread-chip">
      <a className="chip" href={threadLink(root)} data-fresh={isFresh || undefined}>
        {repliers.length === 0 && <MessageSquare />}
        <span className="faces" aria-hidden>
          {repliers.map(({ id, name, bot }) => (
            <Avatar key={id} name={name} bot={bot} small />
          ))}
        </span>
        {counted(replyCount, 'reply', 'replies')}
        {isFresh && ' · new'}
      </a>
      {lastReplyAt && (
        <>
          <span className="aside clipped">
            {repliers.map(({ id, name }, index) => (
              <span key={id}>
                {index > 0 && ', '}
                <bdi>{name}</bdi>
              </span>
            ))}
          </span>
          <time
            className="aside"
            dateTime={lastReplyAt}
            title={`Last reply: ${formatMoment(lastReplyAt)}`}
          >
            <Day iso={lastReplyAt} />, {formatTime(lastReplyAt)}
          </time>
        </>
      )}
    </span>
  );
}
