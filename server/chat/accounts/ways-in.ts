import type { LinkState } from '../../../shared/protocol/accounts.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { isoTime } from '../core/events.ts';
import { higher } from '../core/view.ts';
import type { AccountEvent } from './events.ts';
import { byStamp, type Grant } from './rights/grant.ts';
import type { Rights } from './rights/right.ts';
import type { UserRecord, Users } from './users.ts';

/** Who someone is to a provider of single sign-on. Names and mail addresses can change hands. */
export interface Identity {
  readonly issuer: string;
  readonly subject: string;
}

export interface PersonalLink {
  readonly user: UserRecord;
  readonly grant: Grant;
  readonly expiresAt: number;
  /** The stamp of the password that it may replace. */
  readonly password: Stamp;
  uses: number;
}

const keyOf = ({ issuer, subject }: Identity): string => JSON.stringify([issuer, subject]);

/** The ways into an account besides its password: personal links, and identities at a provider. */
export class WaysIn {
  private readonly linksByHash = new Map<string, PersonalLink>();
  private readonly linksByUser = new Map<string, PersonalLink[]>();
  /** By an identity's key: everyone whom it was ever tied to. */
  private readonly tiedTo = new Map<string, Set<UserRecord>>();
  private readonly identities = new Map<Grant, Identity>();
  private readonly unlinkedAt = new Map<string, Stamp>();

  constructor(
    private readonly users: Users,
    private readonly rights: Rights,
  ) {}

  addLink(event: AccountEvent<'user.link'>): void {
    const { hash, expiresAt, password } = event.body;
    const user = this.users.get(event.body.user);
    if (!user) return;
    const link = { user, grant: this.users.adminGrant(event), expiresAt, password, uses: 0 };
    this.rights.proofs.set(event.stamp, link.grant);
    this.linksByHash.set(hash, link);
    if (!this.linksByUser.get(user.id)?.push(link)) this.linksByUser.set(user.id, [link]);
  }

  /** Takes every change of password, of which some are made with a link. */
  setPassword(event: AccountEvent<'user.password'>): void {
    const { user, claim, proof } = event.body;
    const grant = this.users.setPassword(event);
    const link = claim && this.linksByUser.get(user)?.findLast((it) => it.grant.stamp === proof);
    if (!grant || !link) return;
    link.uses++;
    this.users.redeem(link.grant, grant);
  }

  addIdentity(event: AccountEvent<'user.identity'>): void {
    const { issuer, subject, proof, fromSession } = event.body;
    const user = this.users.get(event.body.user);
    if (!user) return;
    const grant = this.users.holderGrant(event, user);
    user.password.add({ kind: 'identity', grant, proof, fromSession });
    this.identities.set(grant, { issuer, subject });
    const key = keyOf(event.body);
    this.tiedTo.set(key, (this.tiedTo.get(key) ?? new Set()).add(user));
  }

  unlink({ stamp, body: { user } }: AccountEvent<'user.unlink'>): void {
    this.unlinkedAt.set(user, higher(stamp, this.unlinkedAt.get(user) ?? ''));
  }

  linkWithHash(hash: string): PersonalLink | undefined {
    return this.linksByHash.get(hash);
  }

  /** It lasts until a password is set, with it or otherwise, or a newer link is made. */
  isOpen({ user, grant, password }: PersonalLink): boolean {
    const isReplaced = this.linksByUser
      .get(user.id)
      ?.findLast((other) => !other.grant.isVoid && other.grant.stamp > grant.stamp);
    const hasEnded = grant.isVoid || !!isReplaced || this.users.hasLostMaker(grant);
    return !hasEnded && user.password.isInForce(password);
  }

  /** Oldest first, and without those that were made only to cancel another. */
  describeLinks(): LinkState[] {
    return [...this.linksByHash.values()]
      .filter(({ expiresAt }) => expiresAt > 0)
      .sort((a, b) => byStamp(a.grant, b.grant))
      .map((link) => ({
        user: link.user.id,
        by: link.grant.by,
        createdAt: isoTime(link.grant.sentAt),
        expiresAt: isoTime(link.expiresAt),
        uses: link.uses,
        revoked: !this.isOpen(link),
      }));
  }

  /** Of accounts that were tied to one identity concurrently, the first keeps it. */
  userOf(identity: Identity): UserRecord | undefined {
    const key = keyOf(identity);
    const ties = [...(this.tiedTo.get(key) ?? [])].flatMap((user) =>
      this.standing(user).filter((tie) => keyOf(tie.identity) === key),
    );
    return ties.sort((a, b) => byStamp(a.grant, b.grant))[0]?.user;
  }

  identitiesOf(user: UserRecord): Identity[] {
    const identities = this.standing(user)
      .map(({ identity }) => identity)
      .filter((identity) => this.userOf(identity) === user);
    return [...new Map(identities.map((identity) => [keyOf(identity), identity])).values()];
  }

  private standing(user: UserRecord): { user: UserRecord; grant: Grant; identity: Identity }[] {
    return [...user.password.identities()].flatMap((grant) => {
      const identity = this.identities.get(grant);
      const isUnlinked = grant.stamp < (this.unlinkedAt.get(user.id) ?? '');
      return identity && !isUnlinked ? { user, grant, identity } : [];
    });
  }
}
