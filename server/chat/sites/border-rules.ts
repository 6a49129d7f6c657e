// All that a site may write. A kind that is not listed here is refused at the border, and at the site.
//
// The site's own replica asks the same rules before it writes, so an honest site never breaks one. For
// that, a rule must pass at a full replica, which has more events and has them whole, whenever it
// passed at the site. So a rule asks about the event's own past, or about what no later event undoes.
import { Refusal } from '../../../shared/protocol/errors.ts';
import { nameSchema } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import { type Origin, originOf, type Stamp } from '../../../shared/time/stamp.ts';
import type { ACCOUNT_BODIES } from '../accounts/events.ts';
import { sessionIdAt } from '../accounts/issuer.ts';
import type { IsPast } from '../accounts/rights/causality.ts';
import type { ATTENTION_BODIES } from '../attention/events.ts';
import type { ChannelRecord } from '../channels/channels.ts';
import type { CHANNEL_BODIES } from '../channels/events.ts';
import { directChannelId, siteChannelId } from '../channels/ids.ts';
import { decode, type EventOf } from '../core/events.ts';
import { FILE_BODIES, type StoredFile } from '../files/events.ts';
import {
  boundKey,
  decodePost,
  type MESSAGE_BODIES,
  type StoredContent,
} from '../messages/events.ts';
import { PREVIEW_BODIES } from '../previews/events.ts';
import type { REMINDER_BODIES } from '../reminders/reminder-table.ts';
import { ownerMark, type SCHEDULE_BODIES } from '../scheduled/schedules.ts';
import type { SITE_BODIES } from './events.ts';
import type { SiteRecord } from './sites.ts';
import type { SiteTables } from './tables.ts';

type Writable = typeof ACCOUNT_BODIES &
  typeof CHANNEL_BODIES &
  typeof FILE_BODIES &
  typeof MESSAGE_BODIES &
  typeof PREVIEW_BODIES &
  typeof ATTENTION_BODIES &
  typeof SCHEDULE_BODIES &
  typeof REMINDER_BODIES &
  typeof SITE_BODIES;

type Rules = { [K in keyof Writable]?: (body: EventOf<Writable, K>['body'], at: Scene) => void };

export const BORDER_RULES: Rules = {
  'site.reload': ({ site }, at) => at.require(site === at.site.id, 'speaking for another site'),

  'site.session'({ user, credential, hash }, at) {
    at.person(user);
    const isOwn = hash.startsWith(at.site.id) && credential === sessionIdAt(hash);
    at.require(isOwn, 'opening a session that would work elsewhere');
    at.require(!at.tables.credentials.get(credential), 'opening a session twice');
  },
  'credential.revoke'({ credential, by }, at) {
    const session = at.tables.sessions.get(credential);
    const isOwn = session?.user === at.person(by) && session.hash.startsWith(at.site.id);
    at.require(isOwn, 'ending a session or token that was not opened at the site');
  },
  'user.profile': ({ user }, at) => void at.person(user),

  'site.channel'({ site, channel, kind, nonce, name, members = [], by }, at) {
    const isOwn = site === at.site.id && channel === siteChannelId(kind, at.origin, nonce);
    at.require(isOwn && !at.tables.channels.get(channel), "claiming a channel's ID");
    at.require(nameSchema.safeParse(name).data === name, 'giving a channel a malformed name');
    at.require(members.length <= LIMITS.membersAtOnce + 1, 'adding so many members at once');
    at.fullMembers([at.person(by), ...members]);
    at.withinShare(by);
  },
  'channel.create'({ channel, kind, members = [], by, name, topic }, at) {
    const isDirect = kind === 'direct' && name === undefined && topic === undefined;
    const isSound = members.length <= LIMITS.directMessageUsers && members.includes(at.person(by));
    at.require(
      isDirect && isSound && channel === directChannelId(members),
      "claiming a channel's ID",
    );
    at.known(members);
    at.withinShare(by);
  },
  'channel.update'({ channel, name, archived, by }, at) {
    const { created, kind, madeAt } = at.channel(channel, by);
    at.require(name === undefined, 'renaming a channel');
    // Another public channel may have been made twice, and then its creator changes.
    const isCreator = created.by === by && (kind === 'private' || madeAt !== undefined);
    at.require(archived === undefined || isCreator, 'archiving that channel');
  },
  'member.add'({ channel, user, removals, by, proof }, at) {
    at.member(channel, by);
    at.fullMembers([at.person(by), user]);
    at.require(
      removals === at.removals(channel, user),
      'outweighing a removal that is yet to come',
    );
    const shown = proof === undefined ? undefined : at.tables.log.get(proof);
    at.require(!!shown && at.isPast(shown), 'showing a password that it has not seen');
    at.withinShare(by);
  },
  'member.remove'({ channel, user, by }, at) {
    const { created } = at.member(channel, by);
    at.known([user]);
    at.require(user === by || created.by === by, "removing a member from someone else's channel");
    at.withinShare(by);
  },

  'file.upload'({ id, user, file }, at) {
    at.person(user);
    const isNew = /^F[0-9A-Z]+$/.test(id) && at.tables.uploads.uploaderOf(id) === undefined;
    at.require(isNew || at.hasUploaded(id, user), "claiming a file's ID");
    at.require(!file || file.id === id, "claiming a file's ID");
    if (file) at.sizes(file);
  },
  'file.release'({ uploads }, at) {
    for (const stamp of uploads) {
      const upload = decode(FILE_BODIES, at.tables.log.get(stamp));
      const isOwn = upload?.kind === 'file.upload' && at.isPast(upload) && at.wrote(stamp);
      at.require(isOwn, 'giving up an upload that was made elsewhere');
    }
  },
  'file.avatar': ({ user, file }, at) => at.files(file ? [file] : [], at.person(user)),

  post(body, at) {
    const { channel, author, key, replyTo, loose, files = [] } = body;
    at.channel(channel, author);
    at.require(
      key === undefined || key.startsWith(boundKey(channel, '')),
      'using a key of another channel',
    );
    if (replyTo !== undefined && !loose) at.post(replyTo, author);
    at.files(files, author);
    at.content(body);
  },
  edit(body, at) {
    at.ownPost(body.post);
    at.content(body);
  },
  delete: ({ post, by }, at) =>
    at.require(at.ownPost(post) === at.person(by), "deleting someone else's message"),
  react({ post, user, emoji }, at) {
    at.post(post, user);
    at.require(emoji.length <= LIMITS.emojiChars, 'reacting with so long a name');
  },
  pin: ({ post, by }, at) => void at.post(post, by),
  'preview.remove'({ post, preview, by }, at) {
    at.require(at.ownPost(post) === at.person(by), "removing someone else's preview");
    at.require(
      at.isWhole(at.post(post, by).channel),
      'that in a channel that it is still fetching',
    );
    const { log, amendments, messages } = at.tables;
    const seen = amendments
      .annexesOf(messages.homeOf(post))
      .flatMap((stamp) => decode(PREVIEW_BODIES, log.get(stamp)) ?? [])
      .filter(at.isPast);
    const isAdded = seen.some(({ kind, stamp }) => kind === 'preview.add' && stamp === preview);
    const isRemoved = seen.some(({ body }) => 'preview' in body && body.preview === preview);
    at.require(isAdded && !isRemoved, 'removing a preview that is not there');
  },

  'schedule.put'(body, at) {
    at.schedule(body);
    at.require(
      !!body.bound,
      'changing a message that was scheduled before the site held its channel',
    );
    at.files(body.files ?? [], body.user);
  },
  'schedule.cancel': (body, at) => at.schedule(body),
  'schedule.fail': (body, at) => at.schedule(body),
  'schedule.done'(body, at) {
    at.schedule(body);
    at.require(
      !body.post || at.ownPost(body.post) === body.user,
      "claiming someone else's message",
    );
  },
  'reminder.set': ({ user, post }, at) => void at.post(post, user),
  'reminder.fire'({ user, post, choice }, at) {
    at.post(post, user);
    const set = at.tables.log.get(choice);
    at.require(!!set && at.isPast(set), 'firing a reminder that it has not seen');
  },

  read: ({ user, channel, heads }, at) => at.reading(user, channel, [heads], []),
  'read.thread': ({ user, channel, heads, thread }, at) =>
    at.reading(user, channel, [heads], [thread]),
  seen({ user, read = [], parts = [] }, at) {
    at.person(user);
    for (const channel of read) at.reading(user, channel, [], []);
    for (const { channel, heads = {}, threads = {}, messages = [] } of parts) {
      const posts = [...Object.keys(threads), ...messages];
      at.reading(user, channel, [heads, ...Object.values(threads)], posts);
    }
  },
  unread: ({ user, channel, post }, at) => at.reading(user, channel, [], [post]),
  follow: ({ user, channel, thread }, at) => at.reading(user, channel, [], [thread]),
  save: ({ user, post }, at) => void at.post(post, user),
  preferences: ({ user, channel }, at) =>
    void (channel === undefined ? at.person(user) : at.channel(channel, user)),
};

/** Its message ends the sentence "A site does not allow …". */
export class Breach extends Error {}

export function notAtSite(site: string, what: string): Refusal {
  const cause = `This replica belongs to the site ${site}, which does not allow ${what}`;
  return new Refusal('forbidden', `${cause}. Do it at a full replica.`);
}

/** Where and when an event is written. */
export interface Setting {
  readonly tables: SiteTables;
  readonly site: SiteRecord;
  readonly origin: Origin;
  readonly isPast: IsPast;
  readonly hasPast: (heads: Heads) => boolean;
  readonly isListed: (channelOrPerson: string) => boolean;
  /** False at a site that lacks some of the channel's events. */
  readonly isWhole: (channel: string) => boolean;
}

/** The questions that rules ask. Each throws a `Breach` unless the answer is yes. */
export class Scene implements Setting {
  declare readonly tables: Setting['tables'];
  declare readonly site: Setting['site'];
  declare readonly origin: Setting['origin'];
  declare readonly isPast: Setting['isPast'];
  declare readonly hasPast: Setting['hasPast'];
  declare readonly isListed: Setting['isListed'];
  declare readonly isWhole: Setting['isWhole'];

  constructor(setting: Setting) {
    Object.assign(this, setting);
  }

  require(holds: boolean, what: string): void {
    if (!holds) throw new Breach(what);
  }

  /** One of the site's people. Without an ID, the actor would be the operator. */
  person(id: string | undefined): string {
    const user = this.tables.users.get(id);
    if (!user || !this.isListed(user.id)) throw new Breach('acting as anyone but its own people');
    const { active } = user;
    const hasLeft = !active.value && !active.lostGrant() && active.removals.size > 0;
    this.require(
      !hasLeft || active.removals.outside(this.isPast).length > 0,
      'acting as someone who has been deactivated',
    );
    return user.id;
  }

  /**
   * A listed channel that the person has been in. To ask whether they still were would gain nothing,
   * since a thief can choose a past in which they were.
   */
  channel(id: string, user: string | undefined): ChannelRecord {
    const person = this.person(user);
    const channel = this.tables.channels.get(id);
    if (!channel || !this.isListed(id))
      throw new Breach('writing in a channel that it does not hold');
    const hasBeenIn = channel.kind === 'public' || !!channel.memberships.get(person)?.adds.length;
    this.require(hasBeenIn, 'writing in a channel as someone who is not in it');
    return channel;
  }

  /** A private channel that the person is in. Otherwise they could add themselves again. */
  member(id: string, user: string | undefined): ChannelRecord {
    const channel = this.channel(id, user);
    this.require(channel.kind === 'private', 'changing the members of such a channel');
    this.require(this.isWhole(id), 'changing the members of a channel that it is still fetching');
    const removals = this.removals(id, user ?? '');
    const isIn = channel.memberships
      .get(user ?? '')
      ?.adds.some((add) => add.removals === removals && (!add.grant || this.isPast(add.grant)));
    this.require(!!isIn, 'changing the members of a channel as someone who has left it');
    return channel;
  }

  removals(channel: string, user: string): number {
    const membership = this.tables.channels.get(channel)?.memberships.get(user);
    return membership?.removedAt.filter(this.isPast).length ?? 0;
  }

  known(users: readonly string[]): void {
    this.require(
      users.every((id) => this.tables.users.get(id)),
      'naming someone who has no account',
    );
  }

  fullMembers(users: readonly string[]): void {
    this.known(users);
    const hasGuest = users.some((id) => this.tables.users.get(id)?.confinedTo);
    this.require(!hasGuest, 'making a guest a member of a channel');
  }

  /** Twice a member's, since the site does not see what they have spent elsewhere. */
  withinShare(user: string | undefined): void {
    const isWithin = this.tables.channels.spentBy(user) <= 2 * LIMITS.channelChanges;
    this.require(
      isWithin || !!this.tables.users.get(user)?.admin.wasEverGiven,
      'making more channels and members than a member may',
    );
  }

  /** A post in the event's past, in a channel that the person may write in. */
  post(stamp: Stamp, user: string | undefined): { channel: string; author: string } {
    const post = decodePost(this.tables.log.get(stamp));
    if (!post || !this.isPast(post)) throw new Breach('naming a message that it does not hold');
    this.channel(post.body.channel, user);
    return post.body;
  }

  /** Gives its author. */
  ownPost(stamp: Stamp): string {
    const author = decodePost(this.tables.log.get(stamp))?.body.author;
    const isOwn = author === undefined || this.isListed(author);
    this.require(isOwn, "changing or deleting someone else's message");
    return this.post(stamp, author).author;
  }

  schedule({ user, channel, schedule }: Record<'user' | 'channel' | 'schedule', string>): void {
    this.channel(channel, user);
    this.require(schedule.endsWith(ownerMark(user, channel)), "claiming a scheduled message's ID");
  }

  content({ mentions = [], mentionedGroups = [], streamed }: StoredContent): void {
    this.require(!streamed, 'streaming an answer');
    this.require(mentionedGroups.length <= LIMITS.groupsPerMessage, 'naming so many groups');
    this.require(mentions.length <= LIMITS.mentionsPerMessage, 'naming so many people');
  }

  /** What a marker names must be in its past, or replicas would apply it differently. */
  reading(user: string, channel: string, pasts: readonly Heads[], posts: readonly Stamp[]): void {
    this.channel(channel, user);
    this.require(pasts.every(this.hasPast), 'reading what it has not seen');
    for (const post of posts) this.post(post, user);
  }

  wrote(stamp: Stamp): boolean {
    return this.tables.sites.siteOf(originOf(stamp)) === this.site.id;
  }

  hasUploaded(id: string, user: string): boolean {
    const first = this.tables.uploads.firstOf(id);
    return first?.user === user && this.wrote(first.stamp);
  }

  files(files: readonly StoredFile[], user: string): void {
    this.require(files.length <= LIMITS.filesPerMessage, 'posting so many files');
    for (const file of files) {
      this.require(this.hasUploaded(file.id, user), 'using a file that was uploaded elsewhere');
      this.sizes(file);
    }
  }

  /** Under a false size, the true file would be taken for damaged. */
  sizes(file: StoredFile): void {
    for (const { hash, bytes } of [file, file.thumbnail ?? file]) {
      const known = this.tables.fileUses.blob(hash)?.bytes ?? bytes;
      this.require(known === bytes, 'giving a false size for a file');
    }
  }
}
