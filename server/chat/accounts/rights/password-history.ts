import type { Stamp } from '../../../../shared/time/stamp.ts';
import { type Causality, Dots } from './causality.ts';
import type { Grant, Ground } from './grant.ts';

export interface PasswordChange {
  /** `first` came with the account. A `reset` is an admin's, and the rest are the holder's own. */
  readonly kind: 'first' | 'reset' | 'change' | 'claim' | 'identity';
  readonly grant: Grant;
  /** Absent or empty where no password opens the account. */
  readonly hash?: string;
  /** The one session that outlives the password before. */
  readonly keeps?: string;
  /** What the holder showed in order to make it. */
  readonly proof?: Stamp;
  /** For an identity that was linked with nothing but a session. */
  readonly fromSession?: true;
  /** For an identity that is a passkey. */
  readonly isPasskey?: true;
}

interface Settled {
  readonly standing: PasswordChange[];
  readonly inForce: PasswordChange | undefined;
  identities?: Set<Grant>;
}

const isHolders = ({ kind }: PasswordChange): boolean => kind !== 'first' && kind !== 'reset';

/**
 * Every change in how one person signs in, and which of them stand. Unlike being void, being beaten
 * by a reset can be undone: the reset may itself turn out to be void.
 */
export class PasswordHistory implements Ground {
  /** Grants of the first release, which do not say which password their giver had shown. */
  readonly uses: Grant[] = [];
  /** In stamp order. */
  private readonly changes: PasswordChange[] = [];
  private readonly firsts: Stamp[] = [];
  private readonly resets = new Dots<Grant>();
  private readonly holders = new Dots<Grant>();
  private hasVoid = false;
  /** Worked out when it is asked for, so that a start or a heal does so once. */
  private settled: Settled | undefined;
  /** Each reset, with each change of the holder's own that was concurrent with it. */
  private readonly clashes: { reset: Grant; own: Grant }[] = [];

  constructor(private readonly causality: Causality) {}

  /** The stamp of the password in force. */
  get stamp(): Stamp {
    return this.settle().inForce?.grant.stamp ?? '';
  }

  get value(): Pick<PasswordChange, 'hash' | 'keeps'> {
    return this.settle().inForce ?? {};
  }

  add(change: PasswordChange): void {
    const { kind, grant } = change;
    const isPast = this.causality.before(grant);
    if (kind === 'first') this.firsts.push(grant.stamp);
    else if (kind === 'reset') {
      this.resets.add(grant);
      for (const own of this.holders.outside(isPast)) this.clashes.push({ reset: grant, own });
    } else {
      this.holders.add(grant);
      for (const reset of this.resets.outside(isPast)) this.clashes.push({ reset, own: grant });
    }
    const unsettle = (): void => {
      this.hasVoid ||= grant.isVoid;
      this.settled = undefined;
    };
    grant.gifts.push({ ground: this, withdraw: unsettle });
    const below = this.changes.findLastIndex((other) => other.grant.stamp < grant.stamp);
    this.changes.splice(below + 1, 0, change);
    unsettle();
  }

  /** An account that was made on both sides of a partition has two first passwords, which are one. */
  stampsInForce(): readonly Stamp[] {
    return this.firsts.includes(this.stamp) ? this.firsts : [this.stamp];
  }

  isInForce(stamp: Stamp): boolean {
    return this.stampsInForce().includes(stamp);
  }

  /**
   * The identities and passkeys that open the account. Claiming it ends those from before, and any
   * passkey that had not seen the claim. A reset ends those that a session linked, since that session
   * may have been a thief's.
   */
  identities(): ReadonlySet<Grant> {
    const settled = this.settle();
    const { standing, identities } = settled;
    if (identities) return identities;
    const claimed = standing.findLastIndex(({ kind }) => kind === 'claim');
    const reset = standing.findLastIndex(({ kind }) => kind === 'reset');
    const claim = standing[claimed]?.grant;
    const open = standing.filter(
      ({ kind, grant, fromSession, isPasskey }, index) =>
        kind === 'identity' &&
        index > claimed &&
        !(fromSession && index < reset) &&
        !(isPasskey && claim && !this.causality.before(grant)(claim)),
    );
    return (settled.identities = new Set(open.map(({ grant }) => grant)));
  }

  supports(use: Grant): boolean {
    return !this.hasVoid || !this.releasedPasswordAt(use)?.grant.isVoid;
  }

  /** The void reset but for which another password would be in force. */
  lostGrant(): Grant | undefined {
    return this.changes.findLast(
      ({ kind, grant }) =>
        (kind === 'reset' || kind === 'claim') && grant.isVoid && grant.stamp > this.stamp,
    )?.grant;
  }

  /** To the first release, the password in force is the one with the highest stamp. */
  private releasedPasswordAt(event: Grant): PasswordChange | undefined {
    const isPast = this.causality.before(event);
    return this.changes.findLast(({ kind, grant }) => kind !== 'identity' && isPast(grant));
  }

  private settle(): Settled {
    if (this.settled) return this.settled;
    const valid = this.changes.filter(({ grant }) => !grant.isVoid);
    const clashes = this.clashes.filter(({ reset }) => !reset.isVoid);
    const beaten = new Set(clashes.map(({ own }) => own.stamp));
    for (const { grant, proof } of beaten.size > 0 ? valid.filter(isHolders) : []) {
      const shown = proof ?? this.releasedPasswordAt(grant)?.grant.stamp;
      if (shown && beaten.has(shown)) beaten.add(grant.stamp);
    }
    const standing = valid.filter(({ grant }) => !beaten.has(grant.stamp));
    const inForce =
      standing.findLast(({ kind }) => kind !== 'first' && kind !== 'identity') ??
      standing.findLast(({ kind }) => kind === 'first');
    return (this.settled = { standing, inForce });
  }
}
