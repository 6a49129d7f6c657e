import { Archive, Hash, Lock, Users } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { useChat, useConnection } from '../context.ts';
import { nameOf, partnersIn } from '../state/directory.ts';
import { Avatar } from '../accounts/avatar.tsx';

export function ChannelIcon({ channel }: { channel: Channel }): ReactNode {
  const { directory } = useChat();
  if (channel.archived) return <Archive role="img" aria-label="archived" />;
  if (channel.kind === 'public') return <Hash />;
  if (channel.kind === 'private') return <Lock role="img" aria-label="private" />;
  const [partner, ...others] = partnersIn(directory, channel);
  return partner && others.length === 0 ? <UserIcon user={partner} /> : <Users />;
}

export function UserIcon({ user }: { user: string }): ReactNode {
  const { directory } = useChat();
  const online = useConnection('online').includes(user);
  return (
    <Avatar
      small
      name={nameOf(directory, user)}
      bot={directory.users.get(user)?.bot}
      online={online}
    />
  );
}
