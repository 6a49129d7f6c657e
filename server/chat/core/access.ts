// Who may read what. Nothing else decides it, or assumes that a public channel holds everyone.
//
// A message may be read by whoever may read its channel, and a file by whoever may read one of its
// messages. The rule goes by present membership: someone who is removed loses the past too. Being an
// admin opens nothing. Whether the actor's credential still stands is the accounts' question.
import type { Channel } from '../../../shared/protocol/channels.ts';
import type { Actor } from './actor.ts';
import type { Audience } from './notices.ts';

interface Place {
  readonly id: string;
  readonly kind: Channel['kind'];
}

interface Person {
  readonly id: string;
  /** The only public channels that they are in. Without it, they are in all. */
  readonly confinedTo?: ReadonlySet<string>;
}

/** The facts that the rule goes by. The tables of any subject after `channels` have them. */
export interface AccessFacts<C extends Place = Place> {
  readonly users: { get(id: string): Person | undefined; all(): readonly Person[] };
  readonly channels: {
    readonly publicOnes: readonly C[];
    get(id: string | undefined): C | undefined;
    all(): C[];
    /** These three know only of private channels and direct messages. */
    hasMember(channel: string, user: string): boolean;
    membersOf(channel: string): string[];
    joinedBy(user: string): C[];
  };
}

/** Whether the user is one of the channel's people. */
export function isIn(facts: AccessFacts, user: string, channel: string | undefined): boolean {
  const place = facts.channels.get(channel);
  if (!place) return false;
  if (place.kind !== 'public') return facts.channels.hasMember(place.id, user);
  return facts.users.get(user)?.confinedTo?.has(place.id) ?? true;
}

/** False for a channel that does not exist. */
export function canRead(facts: AccessFacts, actor: Actor, channel: string | undefined): boolean {
  if (actor.kind === 'operator' || (actor.guestOf === channel && readsAllPublic(facts, actor)))
    return !!facts.channels.get(channel);
  return actor.webhookChannel === undefined && isIn(facts, actor.user, channel);
}

/** A webhook reads nothing, but may link to its own channel and to those that its readers know. */
export function canName(facts: AccessFacts, actor: Actor, channel: string | undefined): boolean {
  if (actor.kind === 'operator' || actor.webhookChannel === undefined) {
    return canRead(facts, actor, channel);
  }
  const isPublic = facts.channels.get(channel)?.kind === 'public';
  return channel === actor.webhookChannel || (isPublic && isIn(facts, actor.user, channel));
}

/** Costs nothing for other people's conversations. */
export function readableChannels<C extends Place>(facts: AccessFacts<C>, actor: Actor): C[] {
  const { channels } = facts;
  if (actor.kind === 'operator') return channels.all();
  const listed = facts.users.get(actor.user)?.confinedTo;
  const open = listed ? [...listed].flatMap((id) => channels.get(id) ?? []) : channels.publicOnes;
  const candidates = [...open, ...channels.joinedBy(actor.user)];
  return readsAllPublic(facts, actor)
    ? candidates
    : candidates.filter(({ id }) => canRead(facts, actor, id));
}

/** The IDs of all who are in a channel, deactivated or not. */
export function audienceOf(facts: AccessFacts, channel: string): string[] {
  if (facts.channels.get(channel)?.kind !== 'public') return facts.channels.membersOf(channel);
  return facts.users.all().flatMap(({ id }) => (isIn(facts, id, channel) ? id : []));
}

/** Such an actor also sees every person, so a caller may treat all of them alike. */
export function readsAllPublic({ users }: AccessFacts, actor: Actor): boolean {
  if (actor.kind === 'operator') return true;
  return actor.webhookChannel === undefined && !users.get(actor.user)?.confinedTo;
}

/** Whether the actor may know of a person: their profile, and whether they are online. */
export function canSee(facts: AccessFacts, actor: Actor, user: string): boolean {
  return seenBy(facts, actor)(user);
}

/** `canSee`, for many people at once. Good until the next commit. */
export function seenBy(facts: AccessFacts, actor: Actor): (user: string) => boolean {
  if (actor.kind === 'operator' || readsAllPublic(facts, actor)) return () => true;
  const shared = readableChannels(facts, actor);
  return (user) => user === actor.user || shared.some(({ id }) => isIn(facts, user, id));
}

export function reaches(facts: AccessFacts, actor: Actor, audience: Audience): boolean {
  switch (audience.to) {
    case 'everyone':
      return audience.about === undefined || canSee(facts, actor, audience.about);
    case 'channel':
      return canRead(facts, actor, audience.channel);
    case 'users':
      return actor.kind === 'user' && audience.users.includes(actor.user);
  }
}

/**
 * `reaches`, for many actors at once: the only users that it reaches, or `undefined` if it reaches
 * all for whom `readsAllPublic` holds. The rest must then be asked about one by one.
 */
export function listedIn(facts: AccessFacts, audience: Audience): readonly string[] | undefined {
  if (audience.to !== 'channel') return audience.to === 'users' ? audience.users : undefined;
  const isPublic = facts.channels.get(audience.channel)?.kind === 'public';
  return isPublic ? undefined : facts.channels.membersOf(audience.channel);
}

/** The rule, for those who are handed no tables. */
export function accessRule(state: { readonly tables: AccessFacts }): AccessRule {
  return {
    canRead: (actor, channel) => canRead(state.tables, actor, channel),
    canName: (actor, channel) => canName(state.tables, actor, channel),
    canSee: (actor, user) => canSee(state.tables, actor, user),
    readsAllPublic: (actor) => readsAllPublic(state.tables, actor),
    audienceOf: (channel) => audienceOf(state.tables, channel),
    reaches: (actor, audience) => reaches(state.tables, actor, audience),
    listedIn: (audience) => listedIn(state.tables, audience),
  };
}

export interface AccessRule {
  canRead(actor: Actor, channel: string): boolean;
  canName(actor: Actor, channel: string): boolean;
  canSee(actor: Actor, user: string): boolean;
  readsAllPublic(actor: Actor): boolean;
  audienceOf(channel: string): string[];
  reaches(actor: Actor, audience: Audience): boolean;
  listedIn(audience: Audience): readonly string[] | undefined;
}
