import { ArrowDown, ArrowUp, MessageSquare, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import type { Unseen } from '../attention/reading.ts';
import { messageLink } from '../state/route.ts';
import type { Visit } from '../state/visit.ts';
import { useObservable } from '../ui/hooks.ts';

/** Announces what is unread and out of sight, and jumps to the first of it. */
export function UnseenControl({ visit, thread }: { visit: Visit; thread?: string }): ReactNode {
  const { page, workspace } = useChat();
  const unseen = useObservable(visit.reading.state).unseen.filter((each) =>
    thread ? each.thread === thread : each.reason !== 'reply',
  );
  const unread = useObservable(workspace.unread.shown).get(visit.channel)?.count;
  const [first] = unseen;
  const Icon = first?.thread
    ? MessageSquare
    : first && visit.marking.isBelow(first.id)
      ? ArrowDown
      : ArrowUp;
  return (
    <div role="status">
      {first && (
        <div className="jump unseen" data-late={first.reason === 'late' || undefined}>
          <button onClick={() => page.go(messageLink({ channel: visit.channel, id: first.id }))}>
            <Icon />
            {describe(first, unseen, unread)}
          </button>
          <button
            aria-label="Dismiss"
            title="Dismiss"
            onClick={() => visit.marking.dismissUnseen(thread ? 'thread' : 'channel')}
          >
            <X />
          </button>
        </div>
      )}
    </div>
  );
}

function describe({ reason }: Unseen, all: readonly Unseen[], unread: number | undefined): string {
  const alike = all.filter((other) => other.reason === reason).length;
  if (reason === 'late' && alike >= LIMITS.lateMessages) return 'Many messages arrived late';
  if (reason === 'late') return `${counted(alike, 'message')} arrived late`;
  if (reason === 'reply') return 'Unread replies';
  return unread ? counted(unread, 'unread message') : 'Unread messages';
}
