import type { StreamEvent } from '../../../shared/protocol/stream.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { ChatEvent } from '../events.ts';
import type { Notice } from '../notices.ts';
import { isMember } from '../state/channels.ts';
import type { Tables } from '../state/tables.ts';

/** Users and channels are sent as they are now. A clash of names may change several at once. */
export function directoryNotices(tables: Tables, { stamp, kind, body }: ChatEvent): Notice[] {
  const { users, channels } = tables;
  switch (kind) {
    case 'user.create':
    case 'user.update':
      return users.names.affectedBy(body.user).flatMap((id) => userUpdated(tables, stamp, id));
    case 'channel.create':
    case 'channel.update':
      return channels.names
        .affectedBy(body.channel)
        .flatMap((id) => channelUpdated(tables, stamp, id));
    case 'member.add':
      return channelUpdated(tables, stamp, body.channel);
    case 'member.remove': {
      const channel = channels.get(body.channel);
      const hasLeft = channel !== undefined && !isMember(channel, body.user);
      const left = hasLeft
        ? [toUser(stamp, body.user, { kind: 'channel.left', channel: channel.id })]
        : [];
      return [...channelUpdated(tables, stamp, body.channel), ...left];
    }
    case 'read':
      return [toUser(stamp, body.user, { kind: 'channel.read', channel: body.channel })];
    default:
      return [];
  }
}

function toUser(stamp: Stamp, user: string, event: StreamEvent & { channel: string }): Notice {
  return { stamp, event, audience: { to: 'users', users: [user] }, channel: event.channel };
}

function userUpdated({ users }: Tables, stamp: Stamp, id: string): Notice[] {
  const user = users.get(id);
  if (!user) return [];
  const event = { kind: 'user.updated', user: users.describe(user) } as const;
  return [{ stamp, event, audience: { to: 'everyone' } }];
}

function channelUpdated({ channels }: Tables, stamp: Stamp, id: string): Notice[] {
  const channel = channels.get(id);
  if (!channel) return [];
  const event = { kind: 'channel.updated', channel: channels.describe(channel) } as const;
  return [{ stamp, event, audience: { to: 'channel', channel: id }, channel: id }];
}
