import type { User } from '../../../shared/protocol/accounts.ts';
import type { Channel } from '../../../shared/protocol/channels.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import type { StreamEvent } from '../../../shared/protocol/stream.ts';
import { DEFAULT_WORKSPACE_NAME, type Workspace } from '../../../shared/protocol/workspace.ts';

/** Who and what there is, by ID. */
export interface Directory {
  readonly me: User;
  readonly workspace: Workspace;
  readonly users: ReadonlyMap<string, User>;
  readonly channels: ReadonlyMap<string, Channel>;
  /** There everyone is only a member, and accounts and settings cannot be changed. */
  readonly isAtSite?: boolean;
}

export function directoryOf(
  me: User,
  users: User[],
  channels: Channel[],
  workspace: Workspace = { name: DEFAULT_WORKSPACE_NAME, retentionDays: 0 },
): Directory {
  return {
    me,
    workspace,
    users: new Map(users.map((user) => [user.id, user])),
    channels: new Map(channels.map((channel) => [channel.id, channel])),
  };
}

export function applyToDirectory(directory: Directory, event: StreamEvent): Directory {
  switch (event.kind) {
    case 'user.updated': {
      const { user } = event;
      const me = user.id === directory.me.id ? user : directory.me;
      return { ...directory, me, users: new Map(directory.users).set(user.id, user) };
    }
    case 'workspace.updated':
      return { ...directory, workspace: event.workspace };
    case 'channel.updated': {
      const channels = new Map(directory.channels).set(event.channel.id, event.channel);
      return { ...directory, channels };
    }
    case 'channel.left': {
      const channels = new Map(directory.channels);
      return channels.delete(event.channel) ? { ...directory, channels } : directory;
    }
    default:
      return directory;
  }
}

export const isAdminHere = ({ me, isAtSite }: Directory): boolean => me.admin && !isAtSite;

export function findChannel({ channels }: Directory, idOrName: string): Channel | undefined {
  return channels.get(idOrName) ?? [...channels.values()].find(({ name }) => name === idOrName);
}

export function nameOf({ users }: Directory, user: string): string {
  return users.get(user)?.name ?? 'someone';
}

/** The present name: an account can gain a suffix after its message was loaded. */
export function authorOf({ users }: Directory, { author }: Pick<Message, 'author'>): string {
  return users.get(author.id)?.name ?? author.name;
}

/** Who a direct message is with. */
export function partnersIn({ me }: Directory, { members = [] }: Channel): string[] {
  const others = members.filter((id) => id !== me.id);
  return others.length > 0 ? others : [me.id];
}

export function titleOf(directory: Directory, channel: Channel): string {
  if (channel.kind !== 'direct') return channel.name;
  const names = partnersIn(directory, channel).map((id) => nameOf(directory, id));
  return names.sort().join(', ');
}

/** As in "Message #general" and "Message ann". */
export function labelOf(directory: Directory, channel: Channel): string {
  return (channel.kind === 'direct' ? '' : '#') + titleOf(directory, channel);
}

/** `room-2` comes before `room-10`. */
const { compare: byName } = new Intl.Collator(undefined, { numeric: true });

export function sortedChannels(directory: Directory): Channel[] {
  return [...directory.channels.values()].sort(
    (a, b) =>
      Number(a.kind === 'direct') - Number(b.kind === 'direct') ||
      byName(titleOf(directory, a), titleOf(directory, b)),
  );
}

/** A guest may lack #general, or any channel at all. */
export function homeOf(directory: Directory): Channel | undefined {
  return findChannel(directory, 'general') ?? sortedChannels(directory)[0];
}

export function sortedUsers({ users }: Directory): User[] {
  return [...users.values()].sort((a, b) => byName(a.name, b.name));
}

export function activeUsers(directory: Directory): User[] {
  return sortedUsers(directory).filter(({ deactivated }) => !deactivated);
}

/** To a private channel. */
export function mayAdd(directory: Directory, user: string): boolean {
  return !directory.me.guest && (isAdminHere(directory) || !directory.users.get(user)?.guest);
}

export function mentions(message: Message, user: string): boolean {
  return message.author.id !== user && !!(message.mentionsAll ?? message.mentions?.includes(user));
}
