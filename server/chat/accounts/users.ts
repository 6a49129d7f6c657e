import type { Profile, User, UserRef, Voided } from '../../../shared/protocol/accounts.ts';
import { foldName, looksOf } from '../../../shared/protocol/fields.ts';
import { foldLoosely } from '../../../shared/text/fold.ts';
import { EVERYONE_NAMES } from '../../../shared/text/names.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { isoTime } from '../core/events.ts';
import { Names } from '../core/names.ts';
import type { Notice } from '../core/notices.ts';
import { Register } from '../core/register.ts';
import type { AccountEvent } from './events.ts';
import { Guest } from './guest.ts';
import { Grant } from './rights/grant.ts';
import { PasswordHistory } from './rights/password-history.ts';
import { type Giving, Right, type Rights } from './rights/right.ts';

export const PROFILE_FIELDS = ['fullName', 'title', 'timeZone', 'status'] as const;

export interface UserRecord {
  readonly id: string;
  readonly bot: boolean;
  /** The first creation: an account with a derived ID may have several. */
  created: Grant;
  /** What came before any creation of the account is not unread. It only grows, as what is read must. */
  joined: Heads;
  readonly admin: Right;
  readonly active: Right;
  readonly deactivated: { value: boolean };
  readonly password: PasswordHistory;
  readonly profile: { [Field in keyof Profile]?: Register<string> };
  /** If the account was made as a guest's, though it may since have become a member's. */
  guest?: Guest;
  /** While they are a guest: the only public channels that they are in. */
  confinedTo?: ReadonlySet<string>;
}

/** An account with a derived ID may have been made both as an admin's and as a guest's. */
export const holdsAdmin = (user: UserRecord): boolean => user.admin.value && !user.confinedTo;

/** People and bots. */
export class Users {
  readonly names = new Names();
  readonly guests = new Set<UserRecord>();
  activeCount = 0;
  /** What the stream says in the channels of a guest who has changed. Channels come later, and set it. */
  tellChannels: (stamp: Stamp, guest: UserRecord) => Notice[] = () => [];
  /** Groups share the namespace of people. They come later too. */
  isNameOfGroup: (name: string) => boolean = () => false;
  private readonly byId = new Map<string, UserRecord>();
  private readonly byLooseName = new Map<string, Set<UserRecord>>();
  private sortedIds: string[] | undefined;
  private avatarOf: (id: string) => User['avatar'] = () => undefined;

  constructor(private readonly rights: Rights) {}

  /** Returns the grant of the account, which has yet to be rested on its invite. */
  create(event: AccountEvent<'user.create' | 'guest.create'>): Grant {
    const { stamp, seq, body } = event;
    const grant = new Grant(event, undefined, this.rights.fallen);
    const user = this.byId.get(body.user) ?? this.add(body.user, body.bot ?? false, grant);
    user.joined = { [originOf(stamp)]: seq, ...user.joined };
    if (stamp <= user.created.stamp) {
      user.created = grant;
      this.names.claim(user.id, body.name, stamp);
    }
    const looseName = foldLoosely(body.name);
    this.byLooseName.set(looseName, (this.byLooseName.get(looseName) ?? new Set()).add(user));
    for (const right of body.admin ? [user.active, user.admin] : [user.active]) {
      right.giveWithAccount(grant, (cause) => this.accessNotices(cause, user.id));
    }
    if (event.kind === 'guest.create') this.confine(user).create(event);
    // A grant of its own, so that a void account still has its password once it is restored.
    const password = new Grant(event);
    this.rights.proofs.set(stamp, password);
    user.password.add({ kind: 'first', grant: password, hash: body.passwordHash });
    return grant;
  }

  update(event: AccountEvent<'user.update'>): void {
    const { stamp, seq, sentAt, body } = event;
    const user = this.byId.get(body.user);
    if (!user) return;
    if (body.admin === true || body.deactivated === false) {
      const grant = this.adminGrant(event);
      if (body.admin === true) this.give(user, user.admin, grant);
      if (body.deactivated === false) this.give(user, user.active, grant);
    }
    const removal = { stamp, seq, sentAt, user: user.id, by: body.by };
    if (body.admin === false) user.admin.take({ ...removal, change: 'demoted' });
    if (body.deactivated === true) user.active.take({ ...removal, change: 'deactivated' });
  }

  updateGuest(event: AccountEvent<'guest.update'>): void {
    this.get(event.body.user)?.guest?.update(event, this.adminGrant(event));
  }

  setPassword(event: AccountEvent<'user.password'>): Grant | undefined {
    const { passwordHash: hash, keeps, by, proof, claim } = event.body;
    const user = this.byId.get(event.body.user);
    if (!user) return undefined;
    const kind = by !== user.id ? 'reset' : claim ? 'claim' : 'change';
    const grant = kind === 'reset' ? this.adminGrant(event) : this.holderGrant(event, user);
    this.rights.proofs.set(event.stamp, grant);
    user.password.add({ kind, grant, hash, keeps, proof });
    return grant;
  }

  setProfile({ stamp, body }: AccountEvent<'user.profile'>): void {
    const profile = this.byId.get(body.user)?.profile;
    for (const field of PROFILE_FIELDS) {
      if (profile && body[field] !== undefined) {
        (profile[field] ??= new Register('')).set(stamp, body[field]);
      }
    }
  }

  /** The grant made by an event that only an admin may write. */
  adminGrant(event: Giving): Grant {
    const giver = this.get(event.body.by);
    const grant = this.rights.grantOf(event, giver, giver?.admin);
    // Only a member can be an admin, so this falls with a void promotion.
    if (giver?.guest) giver.guest.member.exercise(grant);
    return grant;
  }

  /** An admin's invite or a personal link is the power of its maker, and so ends with it. */
  hasLostMaker(link: Grant): boolean {
    return this.makersRights(link).some(({ takenAt }) => takenAt > link.stamp);
  }

  /** Using such a link concurrently with its end is void, as its maker's own grant would be. */
  redeem(link: Grant, use: Grant): void {
    for (const right of this.makersRights(link)) right.exercise(use);
  }

  /** The grant by which someone changes their own way in. */
  holderGrant(event: Giving, user: UserRecord): Grant {
    const grant = new Grant(event, user.id, this.rights.fallen);
    grant.restOn(this.rights.proofOf(event, user));
    return grant;
  }

  get(id: string | undefined): UserRecord | undefined {
    return id === undefined ? undefined : this.byId.get(id);
  }

  /** By ID, or by a name as someone typed it. */
  find(reference: string): UserRecord | undefined {
    return this.get(reference) ?? this.get(this.names.ownerOf(foldName(reference)));
  }

  isFreeName(name: string): boolean {
    const looksTaken = ({ id }: UserRecord): boolean =>
      looksOf(this.refTo(id).name) === looksOf(name);
    const isTaken = !!this.find(name) || EVERYONE_NAMES.includes(name) || this.isNameOfGroup(name);
    return !isTaken && !this.resembling(name).some(looksTaken);
  }

  /** Those who chose this name, but for accents and the like. In ID order. */
  resembling(name: string): UserRecord[] {
    const users = [...(this.byLooseName.get(foldLoosely(foldName(name))) ?? [])];
    return users.sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  all(): UserRecord[] {
    return [...this.byId.values()];
  }

  /** In ID order, beginning at `from`. */
  page(from: string, limit: number): UserRecord[] {
    const ids = (this.sortedIds ??= [...this.byId.keys()].sort());
    const start = ids.findIndex((id) => id >= from);
    return start < 0 ? [] : ids.slice(start, start + limit).flatMap((id) => this.get(id) ?? []);
  }

  /** People who were imported and have not claimed their accounts do not count. */
  hasPeople(): boolean {
    return this.all().some(
      ({ bot, admin, password }) =>
        !bot && (admin.wasEverGiven || !!password.value.hash || password.identities().size > 0),
    );
  }

  refTo(id: string): UserRef {
    return { id, name: this.names.nameOf(id) ?? id };
  }

  /** Pictures are kept by files, which come later in the list of subjects. */
  showAvatars(avatarOf: (id: string) => User['avatar']): void {
    this.avatarOf = avatarOf;
  }

  describe(record: UserRecord): User {
    const { id, bot, deactivated, profile, confinedTo, guest } = record;
    const user: User = {
      ...this.refTo(id),
      bot,
      admin: holdsAdmin(record),
      deactivated: deactivated.value,
    };
    for (const field of PROFILE_FIELDS)
      if (profile[field]?.value) user[field] = profile[field].value;
    if (confinedTo) user.guest = true;
    if (guest?.until !== undefined) user.guestUntil = isoTime(guest.until);
    const avatar = this.avatarOf(id);
    return avatar ? { ...user, avatar } : user;
  }

  /** Tells everyone how a user is now. */
  notices(stamp: Stamp, id: string): Notice[] {
    const user = this.get(id);
    if (!user) return [];
    const event = { kind: 'user.updated', user: this.describe(user) } as const;
    return [{ stamp, event, audience: { to: 'everyone', about: id } }];
  }

  /** For an event that may have changed what the user can read. */
  accessNotices(stamp: Stamp, id: string): Notice[] {
    const user = this.get(id);
    return [...this.notices(stamp, id), ...(user?.guest ? this.tellChannels(stamp, user) : [])];
  }

  /** What users lack because a grant was void, and nobody has put right since. By user ID. */
  voided(): Voided[] {
    let causes: ReturnType<Rights['causes']> | undefined;
    return this.page('', Infinity).flatMap((user) => {
      const lost = [
        ['account', user.active.lostGrant()],
        ['admin', user.admin.lostGrant()],
        ['password', user.password.lostGrant()],
      ] as const;
      return lost.flatMap(([what, grant]) => {
        const cause = grant && (causes ??= this.rights.causes()).get(grant);
        if (!cause) return [];
        const removal = { user: cause.user, change: cause.change, by: cause.by };
        const given = { grantedBy: grant.by, grantedAt: isoTime(grant.sentAt) };
        return {
          user: user.id,
          what,
          ...given,
          removal: { ...removal, at: isoTime(cause.sentAt) },
        };
      });
    });
  }

  private confine(user: UserRecord): Guest {
    const settle = (): void => {
      user.confinedTo = user.guest?.member.value ? undefined : user.guest?.channels;
      this.guests[user.confinedTo ? 'add' : 'delete'](user);
    };
    user.guest ??= new Guest(this.rights, settle, (cause) => this.accessNotices(cause, user.id));
    settle();
    return user.guest;
  }

  private makersRights({ by }: Grant): Right[] {
    const maker = this.get(by);
    return maker ? [maker.active, maker.admin] : [];
  }

  private give(user: UserRecord, right: Right, grant: Grant): void {
    right.give(grant, (stamp) => this.accessNotices(stamp, user.id));
  }

  private add(id: string, bot: boolean, created: Grant): UserRecord {
    const deactivated = { value: true };
    const active: Right = new Right(this.rights, 'higher stamp', () => {
      this.activeCount += Number(active.value) - Number(!deactivated.value);
      deactivated.value = !active.value;
    });
    const admin = new Right(this.rights, 'higher stamp');
    const password = new PasswordHistory(this.rights.causality);
    const user = {
      id,
      bot,
      created,
      joined: {},
      admin,
      active,
      deactivated,
      password,
      profile: {},
    };
    this.byId.set(id, user);
    this.sortedIds = undefined;
    return user;
  }
}
