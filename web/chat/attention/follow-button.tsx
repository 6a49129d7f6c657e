import { Bell, BellOff } from 'lucide-react';
import { type ReactNode, useCallback } from 'react';
import { useChat } from '../context.ts';
import { useQuery, useView } from '../store/hooks.ts';

export function FollowButton({ thread }: { thread: string }): ReactNode {
  const { client, workspace, directory } = useChat();
  const value = useView(({ follows }) => follows.get(thread));
  const load = useCallback(
    () =>
      workspace.store.load(
        () => client.isFollowing(thread),
        ({ follows }, isOn) => ({ follows: new Map(follows).set(thread, isOn) }),
      ),
    [client, workspace, thread],
  );
  const me = directory.me.id;
  useQuery(load, (news) => {
    if (news.kind === 'follow.updated') return news.thread === thread;
    if (news.kind !== 'message.posted' || news.message.thread !== thread) return false;
    return !value && (news.message.author.id === me || news.message.mentions?.includes(me));
  });
  if (value === undefined) return null;
  return (
    <button
      className="button small"
      title={value ? 'Its replies come to your inbox' : 'Have its replies come to your inbox'}
      onClick={() => client.outbox.follow(thread, !value)}
    >
      {value ? <BellOff /> : <Bell />}
      {value ? 'Unfollow' : 'Follow'}
    </button>
  );
}
