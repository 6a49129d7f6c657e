import type { Stamp } from '../../../shared/time/stamp.ts';
import { higher } from '../core/view.ts';
import type { AccountEvent } from './events.ts';
import type { Grant } from './rights/grant.ts';
import type { Rights } from './rights/rights.ts';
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
}

const keyOf = ({ issuer, subject }: Identity): string => JSON.stringify([issuer, subject]);

function addTo<Value>(lists: Map<string, Value[]>, key: string, value: Value): void {
  if (!lists.get(key)?.push(value)) lists.set(key, [value]);
}

/** The ways into an account besides its password: personal links, and identities at a provider. */
export class WaysIn {
  private readonly linksByHash = new Map<string, PersonalLink>();
  private readonly linksByUser = new Map<string, PersonalLink[]>();
  private readonly ties = new Map<string, { user: UserRecord; grant: Grant }[]>();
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
    const link = { user, grant: this.users.adminGrant(event), expiresAt, password };
    this.rights.proofs.set(event.stamp, link.grant);
    this.linksByHash.set(hash, link);
    addTo(this.linksByUser, user.id, link);
  }

  addIdentity(event: AccountEvent<'user.identity'>): void {
    const { issuer, subject, proof, fromSession } = event.body;
    const user = this.users.get(event.body.user);
    if (!user) return;
    const grant = this.users.holderGrant(event, user);
    user.password.add({ kind: 'identity', grant, proof, fromSession });
    this.identities.set(grant, { issuer, subject });
    addTo(this.ties, keyOf(event.body), { user, grant });
  }

  unlink({ stamp, body: { user } }: AccountEvent<'user.unlink'>): void {
    this.unlinkedAt.set(user, higher(stamp, this.unlinkedAt.get(user) ?? ''));
  }

  linkWithHash(hash: string): PersonalLink | undefined {
    return this.linksByHash.get(hash);
  }

  /** A link lasts until a password is set, with it or otherwise, or a newer link is made. */
  isOpen({ user, grant, password }: PersonalLink): boolean {
    const isReplaced = this.linksByUser
      .get(user.id)
      ?.some((other) => !other.grant.isVoid && other.grant.stamp > grant.stamp);
    return !grant.isVoid && !isReplaced && user.password.isInForce(password);
  }

  /** Of accounts that were tied to one identity concurrently, the first keeps it. */
  userOf(identity: Identity): UserRecord | undefined {
    return (this.ties.get(keyOf(identity)) ?? [])
      .filter(({ user, grant }) => this.standing(user).includes(grant))
      .sort((a, b) => (a.grant.stamp < b.grant.stamp ? -1 : 1))[0]?.user;
  }

  identitiesOf(user: UserRecord): Identity[] {
    const identities = this.standing(user)
      .flatMap((grant) => this.identities.get(grant) ?? [])
      .filter((identity) => this.userOf(identity) === user);
    return [...new Map(identities.map((identity) => [keyOf(identity), identity])).values()];
  }

  private standing({ id, password }: UserRecord): Grant[] {
    return password.identities().filter(({ stamp }) => stamp > (this.unlinkedAt.get(id) ?? ''));
  }
}
