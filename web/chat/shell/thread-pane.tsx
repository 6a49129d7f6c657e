import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { FollowButton } from '../attention/follow-button.tsx';
import { useChat } from '../context.ts';
import { Conversation } from '../messages/conversation.tsx';
import { labelOf } from '../state/directory.ts';
import { channelLink } from '../state/route.ts';
import type { Visit } from '../state/visit.ts';
import { useObservable } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';

export function ThreadPane({ visit, channel }: { visit: Visit; channel: Channel }): ReactNode {
  const { page, directory } = useChat();
  const thread = useObservable(visit.thread);
  if (!thread) return null;
  return (
    <section className="pane thread" aria-label="Thread">
      <div className="pane-heading">
        <h1>Thread</h1>
        <p className="topic clipped">{labelOf(directory, channel)}</p>
        <FollowButton key={thread.id} thread={thread.id} />
        <IconButton
          icon={X}
          label="Close thread"
          onClick={() => page.go(channelLink(channel.id))}
        />
      </div>
      <Conversation key={thread.id} visit={visit} channel={channel} thread={thread} />
    </section>
  );
}
