import { ArrowDown, ArrowUp, MessageSquare, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import type { Pane, Unseen } from '../attention/reading.ts';
import { messageLink } from '../state/route.ts';
import type { Visit } from '../state/visit.ts';
import { useView } from '../store/hooks.ts';
import { ALL_READ, type Unread } from '../store/unread.ts';
import { useObservable } from '../ui/hooks.ts';

/** Announces what is unread and out of sight, and jumps to the first of it. */
export function UnseenControl({ visit, pane }: { visit: Visit; pane: Pane }): ReactNode {
  const { page } = useChat();
  const { reading, channel } = visit;
  const unseen = useObservable(reading.unseen)[pane];
  const unread = useView(({ unread }) => unread.get(channel)) ?? ALL_READ;
  const [first] = unseen;
  if (!first) return <div role="status" />;
  const { id, thread, reason } = first;
  const isElsewhere = thread && pane === 'channel';
  const Icon = isElsewhere ? MessageSquare : reading.isBelow(pane, id) ? ArrowDown : ArrowUp;
  function jump(): void {
    page.go(messageLink({ channel, id }));
    if (reason === 'marked') reading.act(thread);
  }
  return (
    <div role="status">
      <div className="jump unseen" data-late={reason === 'late' || undefined}>
        <button onClick={jump}>
          <Icon />
          {describe(first, unseen.filter((other) => other.reason === reason).length, unread, pane)}
        </button>
        <button
          aria-label="Dismiss"
          title="Dismiss"
          onClick={() => reading[reason === 'addressed' ? 'dismissAddressed' : 'dismiss'](pane)}
        >
          <X />
        </button>
      </div>
    </div>
  );
}

function describe({ reason }: Unseen, alike: number, unread: Unread, pane: Pane): string {
  if (reason === 'marked') return 'Marked as unread';
  if (reason === 'late' && alike >= LIMITS.lateMessages) return 'Many messages arrived late';
  if (reason === 'late') return `${counted(alike, 'message')} arrived late`;
  if (pane === 'thread') return 'Unread replies';
  if (reason === 'replies') return `New replies in ${counted(alike, 'thread')}`;
  const isMention = reason === 'addressed' && !unread.isDirect;
  return isMention ? counted(alike, 'unread mention') : counted(unread.count, 'unread message');
}
