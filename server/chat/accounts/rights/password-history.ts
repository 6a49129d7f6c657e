import { compareStamps, type Stamp } from '../../../../shared/time/stamp.ts';
import type { Causality } from './causality.ts';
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
}

const isHolders = ({ kind }: PasswordChange): boolean => kind !== 'first' && kind !== 'reset';

/**
 * Every change in how one person signs in, and which of them stand. Unlike being void, being beaten
 * by a reset can be undone: the reset may itself turn out to be void.
 */
export class PasswordHistory implements Ground {
  /** Grants of the first release, which do not say which password their giver had shown. */
  readonly uses: Grant[] = [];
  /** The stamp of the password in force, and what it is. */
  stamp: Stamp = '';
  value: Pick<PasswordChange, 'hash' | 'keeps'> = {};
  /** In stamp order, as is `standing`. */
  private readonly changes: PasswordChange[] = [];
  private standing: PasswordChange[] = [];
  /** Each reset, with each change of the holder's own that was concurrent with it. */
  private readonly clashes: { reset: Grant; own: Grant }[] = [];

  constructor(private readonly causality: Causality) {}

  add(change: PasswordChange): void {
    const { kind, grant } = change;
    const opposed = this.changes
      .filter((other) =>
        kind === 'reset' ? isHolders(other) : isHolders(change) && other.kind === 'reset',
      )
      .map((other) => other.grant);
    for (const other of this.causality.concurrentWith(grant, opposed)) {
      this.clashes.push(
        kind === 'reset' ? { reset: grant, own: other } : { reset: other, own: grant },
      );
    }
    grant.gifts.push({ ground: this, withdraw: () => this.settle() });
    this.changes.push(change);
    this.changes.sort((a, b) => compareStamps(a.grant.stamp, b.grant.stamp));
    this.settle();
  }

  /** An account that was made on both sides of a partition has two first passwords, which are one. */
  isInForce(stamp: Stamp | undefined): boolean {
    if (stamp === this.stamp) return true;
    const firsts = this.changes.filter(({ kind }) => kind === 'first');
    return [stamp, this.stamp].every((it) => firsts.some(({ grant }) => grant.stamp === it));
  }

  stampsInForce(): Stamp[] {
    return this.changes.map(({ grant }) => grant.stamp).filter((stamp) => this.isInForce(stamp));
  }

  /**
   * The identities that open the account. Claiming it ends those from before. A reset ends those
   * that a session linked, since that session may have been a thief's.
   */
  identities(): Grant[] {
    const claimed = this.standing.findLastIndex(({ kind }) => kind === 'claim');
    const reset = this.standing.findLastIndex(({ kind }) => kind === 'reset');
    return this.standing
      .filter(
        ({ kind, fromSession }, index) =>
          kind === 'identity' && index > claimed && !(fromSession && index < reset),
      )
      .map(({ grant }) => grant);
  }

  supports(use: Grant): boolean {
    if (!this.changes.some(({ grant }) => grant.isVoid)) return true;
    return !this.releasedPasswordAt(use)?.grant.isVoid;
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

  private settle(): void {
    const valid = this.changes.filter(({ grant }) => !grant.isVoid);
    const clashes = this.clashes.filter(({ reset }) => !reset.isVoid);
    const beaten = new Set(clashes.map(({ own }) => own.stamp));
    for (const { grant, proof } of beaten.size > 0 ? valid.filter(isHolders) : []) {
      const shown = proof ?? this.releasedPasswordAt(grant)?.grant.stamp;
      if (shown && beaten.has(shown)) beaten.add(grant.stamp);
    }
    this.standing = valid.filter(({ grant }) => !beaten.has(grant.stamp));
    const inForce =
      this.standing.findLast(({ kind }) => kind !== 'first' && kind !== 'identity') ??
      this.standing.findLast(({ kind }) => kind === 'first');
    this.stamp = inForce?.grant.stamp ?? '';
    this.value = inForce ?? {};
  }
}
