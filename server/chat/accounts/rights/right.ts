import type { Removal as PublicRemoval } from '../../../../shared/protocol/accounts.ts';
import type { Stamp } from '../../../../shared/time/stamp.ts';
import { type Dot, higher } from '../../core/view.ts';
import type { Causality } from './causality.ts';
import type { Gift, Grant, Ground } from './grant.ts';

/** An event that takes a right away. It is never void, so admins who remove each other both lose. */
export interface Removal extends Dot, Omit<PublicRemoval, 'at'> {
  readonly sentAt: number;
}

/** What all the rights of a workspace share. */
export interface Court {
  readonly causality: Causality;
  /** Voids a grant that was made concurrently with this removal of its giver's right. */
  overrule(grant: Grant, removal: Removal): void;
}

/** Above no stamp at all, and below every real one. */
const FROM_THE_START = ' ';

/** One thing that one user may be, and may cease to be: active, an admin, a member of a channel. */
export class Right implements Ground {
  readonly uses: Grant[] = [];
  /** Whether its latest change, of those that are not void, gave it. */
  value = false;
  readonly grants: Grant[] = [];
  private readonly removals: Removal[] = [];
  private readonly voided: Grant[] = [];
  private readonly initial = new Set<Grant>();
  private givenAt: Stamp = '';
  private takenAt: Stamp = '';

  constructor(
    private readonly court: Court,
    /** How a grant and a concurrent removal of this right itself are decided. */
    private readonly winner: 'higher stamp' | 'removal',
    private readonly changed?: () => void,
  ) {}

  give(grant: Grant, notices?: Gift['notices']): void {
    this.grants.push(grant);
    grant.gifts.push({ ground: this, withdraw: () => this.withdraw(grant), notices });
    if (grant.isVoid) this.voided.push(grant);
    else this.givenAt = higher(this.givenAt, this.rankOf(grant));
    this.settle();
  }

  /** An account may be made again on a replica that has not heard of it. That undoes no removal. */
  giveWithAccount(grant: Grant, notices?: Gift['notices']): void {
    this.initial.add(grant);
    this.give(grant, notices);
  }

  take(removal: Removal): void {
    this.removals.push(removal);
    if (removal.stamp > this.takenAt) this.takenAt = removal.stamp;
    this.settle();
    for (const use of this.court.causality.concurrentWith(removal, this.uses)) {
      this.court.overrule(use, removal);
    }
  }

  /** For a grant that its giver needed this right to make. */
  exercise(use: Grant): void {
    use.restOn(this);
    for (const removal of this.court.causality.concurrentWith(use, this.removals)) {
      this.court.overrule(use, removal);
    }
  }

  /** The writer's replica checked the right, so only a void grant in the past can put it in doubt. */
  supports(use: Grant): boolean {
    const isPast = this.court.causality.before(use);
    if (!this.voided.some(isPast)) return true;
    const removals = this.removals.filter(isPast);
    return this.grants.some(
      (grant) =>
        !grant.isVoid && isPast(grant) && removals.every((it) => this.outweighs(grant, it)),
    );
  }

  /** The void grant but for which the right would be held. */
  lostGrant(): Grant | undefined {
    if (this.value) return undefined;
    const lost = this.voided.filter((grant) => this.rankOf(grant) > this.takenAt);
    return lost.sort((a, b) => (a.stamp < b.stamp ? -1 : 1)).at(-1);
  }

  private rankOf(grant: Grant): Stamp {
    return this.initial.has(grant) ? FROM_THE_START : grant.stamp;
  }

  private outweighs(grant: Grant, removal: Removal): boolean {
    return this.winner === 'removal'
      ? this.court.causality.before(grant)(removal)
      : this.rankOf(grant) > removal.stamp;
  }

  private withdraw(grant: Grant): void {
    this.voided.push(grant);
    this.givenAt = '';
    for (const each of this.grants) {
      if (!each.isVoid) this.givenAt = higher(this.givenAt, this.rankOf(each));
    }
    this.settle();
  }

  private settle(): void {
    this.value = this.givenAt > this.takenAt;
    this.changed?.();
  }
}
