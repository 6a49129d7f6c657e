import type { ReactNode } from 'react';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { counted } from '../../../shared/wording.ts';
import type { Standing } from './standing.ts';

export function Badge({ count, isUrgent }: { count: number; isUrgent?: boolean }): ReactNode {
  if (count === 0) return null;
  return (
    <span className={isUrgent ? 'count urgent' : 'count'} role="img" aria-label={`${count} unread`}>
      {count < LIMITS.unreadCount ? count : `${LIMITS.unreadCount - 1}+`}
    </span>
  );
}

export function Counts(props: Pick<Standing, 'channel' | 'count' | 'mentions'>): ReactNode {
  const { channel, count, mentions } = props;
  const isDirect = channel.kind === 'direct';
  return (
    <>
      {mentions > 0 && !(isDirect && count > 0) && (
        <span className="count urgent" role="img" aria-label={counted(mentions, 'mention')}>
          @{mentions}
        </span>
      )}
      <Badge count={count} isUrgent={isDirect} />
    </>
  );
}
