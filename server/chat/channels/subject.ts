import type { CredentialCommands } from '../accounts/credential-commands.ts';
import type { AccountTables } from '../accounts/tables.ts';
import { Context } from '../core/context.ts';
import { did, people, quoted, words } from '../core/deeds.ts';
import type { Notice } from '../core/notices.ts';
import { snapshotLine, type Subject } from '../core/subject.ts';
import { ChannelCommands } from './channel-commands.ts';
import { Channels } from './channels.ts';
import { CHANNEL_BODIES, type ChannelEvent } from './events.ts';
import { GuestCommands } from './guest-commands.ts';

/** Public and private channels, direct messages, and who is in them. */
export const channelSubject: Subject<
  typeof CHANNEL_BODIES,
  AccountTables,
  { readonly channels: Channels },
  { readonly channels: ChannelCommands; readonly guests: GuestCommands },
  { readonly credentials: CredentialCommands }
> = {
  bodies: CHANNEL_BODIES,
  audiences: {
    'channel.create': ({ channel, kind, members = [] }) => ({
      to: 'channel',
      channel,
      makes: kind === 'direct' ? { between: members } : {},
    }),
    'site.channel': ({ channel, site }) => ({ to: 'channel', channel, makes: { madeAt: site } }),
    'channel.update': 'channel',
    'member.add': 'channel',
    'member.remove': 'channel',
  },
  audited: {
    'channel.create': ({ channel, kind, members = [], by }) =>
      kind !== 'direct' &&
      did(
        'channels',
        'channel.create',
        by,
      )`made ${{ channel }}${members.length > 0 ? words`, with ${people(members)}` : ''}`,
    'site.channel': ({ channel, by }) =>
      did('channels', 'channel.create', by)`made ${{ channel }} at a site`,
    'channel.update'({ channel, name, archived, by }, { channels }) {
      if (archived !== undefined) {
        const verb = archived ? 'archive' : 'unarchive';
        return did('channels', `channel.${verb}`, by)`${verb}d ${{ channel }}`;
      }
      if (name === undefined) return false;
      const given = channels.get(channel)?.kind === 'public' ? ` to ${quoted(name)}` : '';
      return did('channels', 'channel.rename', by)`renamed ${{ channel }}${given}`;
    },
    'member.add': ({ channel, user, by }) =>
      did('channels', 'member.add', by)`added ${{ user }} to ${{ channel }}`,
    'member.remove': ({ channel, user, by }) =>
      by === user
        ? did('channels', 'member.remove', by)`left ${{ channel }}`
        : did('channels', 'member.remove', by)`removed ${{ user }} from ${{ channel }}`,
  },
  revoking: ['member.remove'],
  isDirectory: true,
  open: (earlier) => ({ channels: new Channels(earlier) }),
  apply: ({ channels }, event) => channels.apply(event),
  replaced: ({ channels }) => channels.takeReplaced(),
  serve(services) {
    const { credentials, randomBytes } = services;
    const guests = new GuestCommands(new Context(services));
    credentials.useDoors(guests);
    return {
      channels: new ChannelCommands(new Context(services), credentials, randomBytes),
      guests,
    };
  },
  notices: ({ channels, rights }, event) => [
    ...channelNotices(channels, event),
    ...rights.notices(event.stamp),
  ],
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
    case 'site.channel':
    case 'channel.update':
      return channels.names.affectedBy(body.channel).flatMap((id) => channels.notices(stamp, id));
    case 'member.add':
      // One that is void when it comes has changed nothing.
      return channels.hasMember(body.channel, body.user)
        ? channels.notices(stamp, body.channel)
        : [];
    case 'member.remove':
      return channels.memberNotices(stamp, body);
  }
}
