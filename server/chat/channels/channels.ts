import type { Channel } from '../../../shared/protocol/channels.ts';
import { foldName } from '../../../shared/protocol/fields.ts';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { raise, type Vector } from '../../../shared/time/vector.ts';
import type { Grant } from '../accounts/rights/grant.ts';
import type { AccountTables } from '../accounts/tables.ts';
import type { UserRecord, Users } from '../accounts/users.ts';
import { Names } from '../core/names.ts';
import { type Notice, toUser } from '../core/notices.ts';
import { Register } from '../core/register.ts';
import { ABOVE_ALL, type Dot } from '../core/view.ts';
import type { ChannelEvent } from './events.ts';
import { GENERAL_ID, GENERAL_NAME } from './ids.ts';
import { MemberGrants } from './member-grants.ts';
import { NameHistory } from './name-history.ts';

interface Membership {
  removals: number;
  readonly removedAt: Dot[];
  /** With how many removals each had seen. One stands if that is all of them, and it is not void. */
  readonly adds: { readonly removals: number; readonly grant?: Grant }[];
  /** The adds. What came before them is not unread. */
  readonly joined: Vector;
}

export interface ChannelRecord {
  readonly id: string;
  readonly kind: Channel['kind'];
  /** The first creation: a public channel or a direct message may have several. */
  created: { readonly stamp: Stamp; readonly atMs: number; readonly by?: string };
  /** The site that made it. */
  madeAt?: string;
  readonly renamed: Register<string | undefined>;
  readonly topic: Register<string>;
  readonly purpose: Register<string>;
  readonly archived: Register<boolean>;
  readonly memberships: Map<string, Membership>;
}

function stands(membership: Membership | undefined): boolean {
  return !!membership?.adds.some(
    (add) => add.removals === membership.removals && !add.grant?.isVoid,
  );
}

/** A name costs a replica about as much memory as ten memberships. */
export const NAME_COST = 10;

function costOf({ kind, body }: ChannelEvent): number {
  if (kind === 'channel.create' || kind === 'site.channel')
    return creationCost(body.kind, body.members?.length);
  if (kind === 'channel.update') return body.name === undefined ? 0 : NAME_COST;
  return 1;
}

/** A conversation of two is free: nobody can have more of those than there are people. */
export function creationCost(kind: Channel['kind'], members = 0): number {
  return kind === 'direct' && members <= 2 ? 0 : NAME_COST + members;
}

/** Public and private channels, and direct messages. */
export class Channels {
  readonly names = new Names();
  readonly history = new NameHistory();
  /** The names of those that hold a channel. Sites come later in the list of subjects. */
  sitesOf: (channel: string) => string[] = () => [];
  isHeldAt: (site: string, channel: string) => boolean = () => false;
  private readonly byId = new Map<string, ChannelRecord>();
  readonly publicOnes: ChannelRecord[] = [];
  /** The other channels that each user is in, or ever was. */
  private readonly byMember = new Map<string, ChannelRecord[]>();
  /** Sorted, until they next change. */
  private readonly members = new Map<string, string[]>();
  /** How many names and memberships each user has added to what every replica keeps in memory. */
  private readonly spending = new Map<string | undefined, number>();
  /** The updates that stand and gave no name, and so matter only until others replace them. */
  private readonly replaceable = new Set<Stamp>();
  private readonly replaced: Stamp[] = [];
  private readonly grants: MemberGrants;
  private readonly users: Users;

  constructor(accounts: Pick<AccountTables, 'users' | 'rights'>) {
    this.grants = new MemberGrants(accounts, (channel) => this.members.delete(channel));
    this.users = accounts.users;
    this.users.tellChannels = (stamp, guest) => this.guestNotices(stamp, guest);
    this.add(GENERAL_ID, 'public', { stamp: '', atMs: 0 });
    this.names.claim(GENERAL_ID, GENERAL_NAME, '');
    this.history.add(GENERAL_ID, GENERAL_NAME, '');
  }

  apply(event: ChannelEvent): void {
    this.spending.set(event.body.by, this.spentBy(event.body.by) + costOf(event));
    if (event.kind === 'channel.create' || event.kind === 'channel.update') {
      const { channel, name } = event.body;
      if (name !== undefined) this.history.add(channel, name, event.stamp);
    }
    if (event.kind === 'channel.create' || event.kind === 'site.channel') return this.create(event);
    const { stamp, seq, kind, body } = event;
    const channel = this.byId.get(body.channel);
    if (!channel) return;
    if (kind === 'channel.update') {
      if (body.name === undefined) this.replaceable.add(stamp);
      this.set(channel, stamp, body);
      if (body.name !== undefined && channel.renamed.set(stamp, body.name)) {
        this.names.claim(channel.id, body.name, stamp);
      }
    } else if (kind === 'member.add') {
      const membership = this.membershipOf(channel, body.user);
      const grant = this.grants.add(event, (cause, told) => this.memberNotices(cause, body, told));
      membership.adds.push({ removals: body.removals, grant });
      raise(membership.joined, originOf(stamp), seq);
    } else {
      const membership = this.membershipOf(channel, body.user);
      membership.removals = membership.removedAt.push({ stamp, seq });
      this.grants.remove(event);
    }
  }

  takeReplaced(): Stamp[] {
    return this.replaced.splice(0);
  }

  spentBy(user: string | undefined): number {
    return this.spending.get(user) ?? 0;
  }

  get(id: string | undefined): ChannelRecord | undefined {
    return id === undefined ? undefined : this.byId.get(id);
  }

  /** By ID, or by a name as someone typed it. */
  find(reference: string): ChannelRecord | undefined {
    return (
      this.get(reference) ??
      this.get(this.names.ownerOf(reference) ?? this.names.ownerOf(foldName(reference)))
    );
  }

  all(): ChannelRecord[] {
    return [...this.byId.values()];
  }

  hasMember(channel: string, user: string): boolean {
    return stands(this.byId.get(channel)?.memberships.get(user));
  }

  /** The caller must not change it. */
  membersOf(channel: string): string[] {
    let members = this.members.get(channel);
    if (members) return members;
    const users = [...(this.byId.get(channel)?.memberships.keys() ?? [])];
    members = users.filter((user) => this.hasMember(channel, user)).sort();
    if (members.length > 0) this.members.set(channel, members);
    return members;
  }

  joinedBy(user: string): ChannelRecord[] {
    return this.byMember.get(user)?.filter(({ id }) => this.hasMember(id, user)) ?? [];
  }

  describe(channel: ChannelRecord): Channel {
    const { id, kind, topic, purpose, archived, created } = channel;
    const name = this.names.nameOf(id) ?? '';
    const guests = this.guestsIn(channel);
    const sites = this.sitesOf(id);
    const described = {
      id,
      name,
      kind,
      topic: topic.value,
      ...(purpose.value && { purpose: purpose.value }),
      archived: archived.value,
      ...(kind !== 'direct' && created.by !== undefined && { creator: created.by }),
      ...(guests.length > 0 && { guests }),
      ...(sites.length > 0 && { sites }),
    };
    if (kind === 'public') return described;
    return { ...described, members: this.membersOf(id) };
  }

  notices(stamp: Stamp, id: string): Notice[] {
    const channel = this.get(id);
    if (!channel) return [];
    const event = { kind: 'channel.updated', channel: this.describe(channel) } as const;
    return [{ stamp, event, audience: { to: 'channel', channel: id }, channel: id }];
  }

  /** For someone who has been removed, or whose add has become void. */
  memberNotices(
    stamp: Stamp,
    { channel, user }: { channel: string; user: string },
    told = new Set<string>(),
  ): Notice[] {
    const record = this.get(channel);
    const hasLeft =
      record !== undefined && record.kind !== 'public' && !this.hasMember(channel, user);
    const left = hasLeft ? [toUser(stamp, user, { kind: 'channel.left', channel })] : [];
    if (told.has(channel)) return left;
    told.add(channel);
    return [...this.notices(stamp, channel), ...left];
  }

  private guestsIn({ id, kind }: ChannelRecord): string[] {
    const { users } = this;
    if (users.guests.size === 0) return [];
    const guests =
      kind === 'public'
        ? [...users.guests].filter(({ confinedTo }) => confinedTo?.has(id))
        : this.membersOf(id).flatMap((member) => users.get(member) ?? []);
    return guests.flatMap((it) => (it.confinedTo && !it.deactivated.value ? it.id : [])).sort();
  }

  private guestNotices(stamp: Stamp, { id: user, guest, confinedTo }: UserRecord): Notice[] {
    const listed = [...(guest?.everListed.keys() ?? [])];
    const lost = listed.filter((id) => confinedTo?.has(id) === false);
    return [
      ...[...listed, ...this.joinedBy(user).map(({ id }) => id)].flatMap((id) =>
        this.notices(stamp, id),
      ),
      ...lost.map((channel) => toUser(stamp, user, { kind: 'channel.left', channel })),
    ];
  }

  private create({
    stamp,
    sentAt,
    kind,
    body,
  }: ChannelEvent<'channel.create' | 'site.channel'>): void {
    const created = { stamp, atMs: sentAt, by: body.by };
    const channel = this.byId.get(body.channel) ?? this.add(body.channel, body.kind, created);
    if (kind === 'site.channel') channel.madeAt = body.site;
    if (stamp <= channel.created.stamp) {
      channel.created = created;
      // A rename outweighs every creation, even one with a higher stamp.
      if (body.name !== undefined && channel.renamed.value === undefined) {
        // A site can backdate, so its claim comes after every other.
        this.names.claim(
          channel.id,
          body.name,
          kind === 'site.channel' ? ABOVE_ALL + stamp : stamp,
        );
      }
    }
    this.set(channel, stamp, body);
    for (const user of body.members ?? [])
      this.membershipOf(channel, user).adds.push({ removals: 0 });
    this.members.delete(channel.id);
  }

  private set(
    { topic, purpose, archived }: ChannelRecord,
    stamp: Stamp,
    body: ChannelEvent<'channel.update'>['body'],
  ): void {
    const standing = (): Stamp[] => [topic.stamp, purpose.stamp, archived.stamp];
    const before = standing();
    topic.set(stamp, body.topic);
    purpose.set(stamp, body.purpose);
    archived.set(stamp, body.archived);
    for (const each of [stamp, ...before]) {
      if (!standing().includes(each) && this.replaceable.delete(each)) this.replaced.push(each);
    }
  }

  private add(id: string, kind: Channel['kind'], created: ChannelRecord['created']): ChannelRecord {
    const channel: ChannelRecord = {
      id,
      kind,
      created,
      renamed: new Register<string | undefined>(undefined),
      topic: new Register(''),
      purpose: new Register(''),
      archived: new Register(false),
      memberships: new Map(),
    };
    this.byId.set(id, channel);
    if (kind === 'public') this.publicOnes.push(channel);
    return channel;
  }

  private membershipOf(channel: ChannelRecord, user: string): Membership {
    const known = channel.memberships.get(user);
    if (known) return known;
    const membership = { removals: 0, removedAt: [], adds: [], joined: new Map() };
    channel.memberships.set(user, membership);
    if (channel.kind !== 'public' && !this.byMember.get(user)?.push(channel)) {
      this.byMember.set(user, [channel]);
    }
    return membership;
  }
}
