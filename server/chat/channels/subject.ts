import type { Stamp } from '../../../shared/time/stamp.ts';
import type { CredentialCommands } from '../accounts/credential-commands.ts';
import type { AccountTables } from '../accounts/tables.ts';
import { Context } from '../core/context.ts';
import { type Notice, toUser } from '../core/notices.ts';
import { snapshotLine, type Subject } from '../core/subject.ts';
import { ChannelCommands } from './channel-commands.ts';
import { Channels, isMember } from './channels.ts';
import { CHANNEL_BODIES, type ChannelEvent } from './events.ts';

/** Public and private channels, direct messages, and who is in them. */
export const channelSubject: Subject<
  typeof CHANNEL_BODIES,
  AccountTables,
  { readonly channels: Channels },
  { readonly channels: ChannelCommands },
  { readonly credentials: CredentialCommands }
> = {
  bodies: CHANNEL_BODIES,
  isDirectory: true,
  open: () => ({ channels: new Channels() }),
  apply: ({ channels }, event) => channels.apply(event),
  serve: (services) => ({
    channels: new ChannelCommands(
      new Context(services),
      services.credentials,
      services.randomBytes,
    ),
  }),
  notices: ({ channels }, event) => channelNotices(channels, event),
  snapshot: ({ channels }) =>
    channels
      .all()
      .map((each) => snapshotLine('channel', [channels.describe(each), each.created]))
      .sort(),
};

/** Channels are sent as they are now. A clash of names may change several at once. */
function channelNotices(channels: Channels, { stamp, kind, body }: ChannelEvent): Notice[] {
  switch (kind) {
    case 'channel.create':
    case 'channel.update':
      return channels.names
        .affectedBy(body.channel)
        .flatMap((id) => channelUpdated(channels, stamp, id));
    case 'member.add':
      return channelUpdated(channels, stamp, body.channel);
    case 'member.remove': {
      const channel = channels.get(body.channel);
      const hasLeft = channel !== undefined && !isMember(channel, body.user);
      const left = hasLeft
        ? [toUser(stamp, body.user, { kind: 'channel.left', channel: channel.id })]
        : [];
      return [...channelUpdated(channels, stamp, body.channel), ...left];
    }
  }
}

function channelUpdated(channels: Channels, stamp: Stamp, id: string): Notice[] {
  const channel = channels.get(id);
  if (!channel) return [];
  const event = { kind: 'channel.updated', channel: channels.describe(channel) } as const;
  return [{ stamp, event, audience: { to: 'channel', channel: id }, channel: id }];
}
