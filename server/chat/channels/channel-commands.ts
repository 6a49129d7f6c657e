import type { CreateWebhook } from '../../../shared/protocol/accounts.ts';
import type { Channel, CreateChannel, UpdateChannel } from '../../../shared/protocol/channels.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { CredentialCommands } from '../accounts/credential-commands.ts';
import type { Issued } from '../accounts/issuer.ts';
import {
  givenBy,
  isAdmin,
  requireAdmin,
  requireMember,
  requireReader,
  requireUser,
  visibleUser,
} from '../accounts/permissions.ts';
import { canRead, isIn, readableChannels } from '../core/access.ts';
import { type Actor, idOf, type UserActor } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import { type RandomBytes, randomId } from '../core/ids.ts';
import { type ChannelRecord, creationCost, NAME_COST } from './channels.ts';
import type { CHANNEL_BODIES } from './events.ts';
import { directChannelId, GENERAL_ID, publicChannelId, siteChannelId } from './ids.ts';
import { type Directory, readableChannel, requireOpen } from './permissions.ts';

export interface Opened {
  readonly channel: Channel;
  readonly created: boolean;
}

const nameTaken = (name: string): Refusal =>
  new Refusal('name_taken', `The channel name ${JSON.stringify(name)} is taken.`);

const pastLimit = (cause: string): Refusal => new Refusal('invalid_request', cause);

/** A value that is already so is left out of the event, where it could undo a concurrent change. */
const ifChanged = <T>(wanted: T | undefined, present: T): T | undefined =>
  wanted === present ? undefined : wanted;

export class ChannelCommands {
  constructor(
    private readonly context: Context<Directory, typeof CHANNEL_BODIES>,
    private readonly credentials: CredentialCommands,
    private readonly randomBytes: RandomBytes,
  ) {}

  /** By name. Direct messages, which have none, come first. */
  list(actor: Actor): Channel[] {
    const { tables } = this.context;
    requireReader(tables, actor);
    return readableChannels(tables, actor)
      .filter(({ id }) => this.isHere(id))
      .map((channel) => tables.channels.describe(channel))
      .sort((a, b) => ((a.name === b.name ? a.id < b.id : a.name < b.name) ? -1 : 1));
  }

  /** In order, for a caller that describes only one page of them. */
  ids(actor: UserActor, kinds: readonly Channel['kind'][]): string[] {
    const { tables } = this.context;
    requireReader(tables, actor);
    return readableChannels(tables, actor)
      .filter(({ id, kind }) => kinds.includes(kind) && this.isHere(id))
      .map(({ id }) => id)
      .sort();
  }

  idOf(actor: Actor, reference: string): string {
    return readableChannel(this.context.tables, actor, reference).id;
  }

  get(actor: Actor, reference: string): Channel {
    const { tables } = this.context;
    return tables.channels.describe(readableChannel(tables, actor, reference));
  }

  find(actor: Actor, reference: string): Channel | undefined {
    const { tables } = this.context;
    const channel = tables.channels.find(reference);
    return channel && canRead(tables, actor, channel.id)
      ? tables.channels.describe(channel)
      : undefined;
  }

  origin(actor: Actor, reference: string): { createdAtMs: number; creator?: string } {
    const { created } = readableChannel(this.context.tables, actor, reference);
    return { createdAtMs: created.atMs, creator: created.by };
  }

  create(actor: Actor, request: CreateChannel): Promise<Opened> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const { name, topic } = request;
      requireMember(tables, actor, 'make a channel');
      if (!request.private && request.members?.length) {
        const cause = 'members: everyone is in a public channel. Send "private": true with them';
        throw new Refusal('invalid_request', cause);
      }
      const existing = tables.channels.find(name);
      if (existing?.kind === 'public' && !request.private)
        return this.opened(actor, existing.id, false);
      if (existing) throw nameTaken(name);

      const kind = request.private ? 'private' : 'public';
      const members = request.private ? this.membersWith(actor, request.members ?? []) : undefined;
      this.requireSayOverGuests(actor, members ?? []);
      this.requireRoom(actor, creationCost(kind, members?.length));
      this.requireFresh(name);
      const fields = { kind, name, topic: topic || undefined, members, by: idOf(actor) } as const;
      const { site, identity } = this.context.replica;
      if (site) {
        const nonce = randomId('G', this.randomBytes);
        const channel = siteChannelId(kind, identity.origin, nonce);
        emit('site.channel', { channel, site: site.id, nonce, ...fields });
        return this.opened(actor, channel, true);
      }
      const channel = request.private ? randomId('G', this.randomBytes) : this.unusedPublicId(name);
      emit('channel.create', { channel, ...fields });
      return this.opened(actor, channel, true);
    });
  }

  openDirect(actor: Actor, users: readonly string[]): Promise<Opened> {
    return this.context.write((emit) => {
      const members = this.membersWith(actor, users);
      if (members.length > LIMITS.directMessageUsers) {
        const limit = `at most ${LIMITS.directMessageUsers} users, counting you`;
        throw new Refusal(
          'invalid_request',
          `A direct message has ${limit}. Use a private channel.`,
        );
      }
      const channel = directChannelId(members);
      const created = !this.context.tables.channels.get(channel);
      if (created) {
        this.requireRoom(actor, creationCost('direct', members.length));
        emit('channel.create', { channel, kind: 'direct', members, by: idOf(actor) });
      }
      return this.opened(actor, channel, created);
    });
  }

  update(actor: Actor, reference: string, change: UpdateChannel): Promise<Channel> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const channel = readableChannel(tables, actor, reference);
      const present = tables.channels.describe(channel);
      if (ifChanged(change.private, channel.kind !== 'public') !== undefined) {
        const cause = `private: the channel is ${channel.kind}, and that cannot be changed`;
        throw new Refusal('invalid_request', `${cause}. Make a new channel.`);
      }
      const name = ifChanged(change.name, present.name);
      const topic = ifChanged(change.topic, present.topic);
      const purpose = ifChanged(change.purpose, present.purpose ?? '');
      const archived = ifChanged(change.archived, present.archived);
      if ((name ?? topic ?? purpose ?? archived) === undefined) return present;

      if (name !== undefined || archived !== undefined) {
        if (channel.id === GENERAL_ID || channel.kind === 'direct') {
          const what = channel.kind === 'direct' ? 'A direct message' : '#general';
          throw new Refusal('forbidden', `${what} cannot be renamed or archived.`);
        }
        this.requireManager(actor, channel, 'rename or archive it');
      }
      if (archived === undefined) requireOpen(channel);
      if (name !== undefined) {
        if (tables.channels.find(name)) throw nameTaken(name);
        this.requireRoom(actor, NAME_COST);
        this.requireFresh(name);
        if (tables.channels.history.timesNamed(channel.id) > LIMITS.channelRenames) {
          throw pastLimit(`A channel may be renamed ${LIMITS.channelRenames} times.`);
        }
      }
      emit('channel.update', {
        channel: channel.id,
        name,
        topic,
        purpose,
        archived,
        by: idOf(actor),
      });
      return tables.channels.describe(channel);
    });
  }

  addMember(actor: Actor, reference: string, member: string): Promise<Channel> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const channel = readableChannel(tables, actor, reference);
      requireMember(tables, actor, 'add members');
      const user = visibleUser(tables, actor, member).id;
      if (!isIn(tables, user, channel.id)) {
        this.requireSayOverGuests(actor, [user]);
        requirePrivate(channel);
        requireOpen(channel);
        const removals = channel.memberships.get(user)?.removals ?? 0;
        this.requireRoom(actor, 1);
        if (removals >= LIMITS.memberRemovals) {
          throw pastLimit(
            `Someone who has left a channel ${removals} times cannot be added again.`,
          );
        }
        emit('member.add', { channel: channel.id, user, removals, ...givenBy(tables, actor) });
      }
      return tables.channels.describe(channel);
    });
  }

  removeMember(actor: Actor, reference: string, member: string): Promise<Channel> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const channel = readableChannel(tables, actor, reference);
      const user = visibleUser(tables, actor, member).id;
      requirePrivate(channel);
      if (user !== idOf(actor)) this.requireManager(actor, channel, 'remove someone else');
      // Written even for a non-member, to outweigh an add that has not arrived.
      if (!isIn(tables, user, channel.id)) {
        const removals = channel.memberships.get(user)?.removals ?? 0;
        if (removals >= LIMITS.memberRemovals) return tables.channels.describe(channel);
        this.requireRoom(actor, 1);
      }
      emit('member.remove', { channel: channel.id, user, by: idOf(actor) });
      return tables.channels.describe(channel);
    });
  }

  createWebhook(actor: Actor, { channel: reference, name }: CreateWebhook): Promise<Issued> {
    return this.credentials.issueWebhook(actor, name, () => {
      const channel = readableChannel(this.context.tables, actor, reference);
      requireOpen(channel);
      return channel.id;
    });
  }

  /** No event makes #general, so a site knows of it whether or not it holds it. */
  private isHere(id: string): boolean {
    const { tables, replica } = this.context;
    return id !== GENERAL_ID || !replica.site || tables.channels.isHeldAt(replica.site.id, id);
  }

  private requireManager(actor: Actor, channel: ChannelRecord, toDo: string): void {
    requireMember(this.context.tables, actor, toDo);
    if (isAdmin(this.context.tables, actor) || channel.created.by === idOf(actor)) return;
    throw new Refusal('forbidden', `Only an admin or the channel's creator can ${toDo}.`);
  }

  private requireSayOverGuests(actor: Actor, members: readonly string[]): void {
    const { tables } = this.context;
    const hasGuest = members.some((id) => tables.users.get(id)?.confinedTo);
    if (hasGuest) requireAdmin(tables, actor, 'add a guest to a channel');
  }

  private requireRoom(actor: Actor, cost: number): void {
    const { tables } = this.context;
    const isWithin = tables.channels.spentBy(idOf(actor)) + cost <= LIMITS.channelChanges;
    if (cost === 0 || isWithin || isAdmin(tables, actor)) return;
    throw pastLimit(
      'You have made as many channels, names and members as one member may. Ask an admin.',
    );
  }

  /** A change to a channel is told of all that have had its name, since any of them may clash. */
  private requireFresh(name: string): void {
    if (this.context.tables.channels.history.timesGiven(name) < LIMITS.channelNameUses) return;
    throw pastLimit(
      `A name may be given to channels ${LIMITS.channelNameUses} times. Choose another.`,
    );
  }

  private membersWith(actor: Actor, others: readonly string[]): string[] {
    const { tables } = this.context;
    if (others.length > LIMITS.membersAtOnce) {
      throw pastLimit(`members: at most ${LIMITS.membersAtOnce} at once. Add the rest afterwards.`);
    }
    const users = [
      requireUser(tables, actor),
      ...others.map((other) => visibleUser(tables, actor, other)),
    ];
    return [...new Set(users.map((user) => user.id))].sort();
  }

  private unusedPublicId(name: string): string {
    for (let generation = 0; ; generation++) {
      const id = publicChannelId(name, generation);
      if (!this.context.tables.channels.get(id)) return id;
    }
  }

  private opened(actor: Actor, id: string, created: boolean): Opened {
    return { channel: this.get(actor, id), created };
  }
}

function requirePrivate({ kind }: ChannelRecord): void {
  if (kind === 'public')
    throw new Refusal(
      'invalid_request',
      "Every member is in a public channel. A guest's are set by an admin, with their account.",
    );
  if (kind === 'direct') {
    throw new Refusal('invalid_request', 'The members of a direct message cannot change.');
  }
}
