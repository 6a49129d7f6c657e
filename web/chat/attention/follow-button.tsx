import { Bell, BellOff } from 'lucide-react';
import { type ReactNode, useCallback } from 'react';
import type { StreamEvent } from '../../../shared/client/index.ts';
import { useChat, useEvents } from '../context.ts';
import { useLoad } from '../ui/hooks.ts';

export function FollowButton({ thread }: { thread: string }): ReactNode {
  const { client, directory, attempt } = useChat();
  const { value, reload } = useLoad(
    useCallback(() => client.isFollowing(thread), [client, thread]),
  );
  const me = directory.me.id;
  const mayChange = (event: StreamEvent): boolean => {
    if (event.kind === 'follow.updated') return event.thread === thread;
    if (event.kind !== 'message.posted' || event.message.thread !== thread) return false;
    return !value && (event.message.author.id === me || !!event.message.mentions?.includes(me));
  };
  useEvents((events) => events.some(mayChange) && reload());
  if (value === undefined) return null;
  return (
    <button
      className="button small"
      title={value ? 'Its replies come to your inbox' : 'Have its replies come to your inbox'}
      onClick={() => attempt(value ? client.unfollow(thread) : client.follow(thread))}
    >
      {value ? <BellOff /> : <Bell />}
      {value ? 'Unfollow' : 'Follow'}
    </button>
  );
}
