// Decides which grants of access are void: those made concurrently with the loss of the right to
// make them, and all that came from those. docs/accounts.md has the rules.
//
// They apply to the events of version 1.0 too, which say less. Which password a giver showed is
// taken to be the latest in the event's past, and a member's account is void only if every invite
// that was open to them is.
import type { Removal as PublicRemoval } from '../../../../shared/protocol/accounts.ts';
import type { Stamp } from '../../../../shared/time/stamp.ts';
import type { EventLog } from '../../../store/event-log.ts';
import type { Notice } from '../../core/notices.ts';
import { type Dot, higher } from '../../core/view.ts';
import { Causality, Dots } from './causality.ts';
import { annul, byStamp, type Gift, Grant, type Ground, trace } from './grant.ts';

/** An event that takes a right away. It is never void, so admins who remove each other both lose. */
export interface Removal extends Dot, Omit<PublicRemoval, 'at'> {
  readonly sentAt: number;
}

/** An event by which someone gives access. */
export interface Giving extends Dot {
  readonly sentAt: number;
  readonly body: { readonly by?: string; readonly proof?: Stamp };
}

interface Giver {
  readonly active: Right;
  readonly password: Ground;
}

/** What all the rights of a workspace share. */
export class Rights {
  readonly causality: Causality;
  /** What an event's `proof` can name: passwords, bots' tokens and personal links. */
  readonly proofs = new Map<Stamp, Grant>();
  /** The events whose grants are void. */
  readonly fallen = new Set<Stamp>();
  private readonly overruled = new Map<Stamp, { removal: Removal; grants: Set<Grant> }>();

  constructor(log: EventLog) {
    this.causality = new Causality(log);
  }

  /** The grant that an event makes. The operator is no giver, and cannot be removed. */
  grantOf(event: Giving, giver: Giver | undefined, needed: Right | undefined): Grant {
    const grant = new Grant(event, event.body.by, this.fallen);
    if (!giver) return grant;
    grant.restOn(this.proofOf(event, giver));
    giver.active.exercise(grant);
    needed?.exercise(grant);
    return grant;
  }

  proofOf({ body }: Giving, giver: Pick<Giver, 'password'>): Ground {
    return this.proofs.get(body.proof ?? '') ?? giver.password;
  }

  /** Voids grants that were made concurrently with this removal of their giver's right. */
  overrule(grants: readonly Grant[], removal: Removal): void {
    if (grants.length === 0) return;
    const entry = this.overruled.get(removal.stamp) ?? { removal, grants: new Set() };
    this.overruled.set(removal.stamp, entry);
    for (const grant of grants) entry.grants.add(grant);
    annul(grants);
  }

  /** For all that fell with the event at this stamp, if it is a removal. */
  notices(stamp: Stamp): Notice[] {
    const fallen = trace([[stamp, this.overruled.get(stamp)?.grants ?? []]]).keys();
    const told = new Set<string>();
    return [...fallen].flatMap(({ gifts }) =>
      gifts.flatMap((it) => it.notices?.(stamp, told) ?? []),
    );
  }

  /** For each void grant, the latest removal that it goes back to. */
  causes(): Map<Grant, Removal> {
    const entries = [...this.overruled.values()].sort((a, b) => byStamp(b.removal, a.removal));
    return trace(entries.map(({ removal, grants }) => [removal, grants]));
  }
}

/** Above no stamp at all, and below every real one. */
const FROM_THE_START = ' ';

/** One thing that one user may be, and may cease to be: active, an admin, a member of a channel. */
export class Right implements Ground {
  readonly uses: Grant[] = [];
  readonly removals = new Dots<Removal>();
  /** Whether its latest change, of those that are not void, gave it. */
  value = false;
  wasEverGiven = false;
  /** The stamp of its latest removal. */
  takenAt: Stamp = '';
  /** The grants that came with the account, and of the others those that stand. */
  private readonly initial: Grant[] = [];
  private readonly standing = new Dots<Grant>();
  private readonly voided = new Dots<Grant>();
  private readonly exercised = new Dots<Grant>();

  constructor(
    private readonly rights: Rights,
    /** How a grant and a concurrent removal of this right itself are decided. */
    private readonly winner: 'higher stamp' | 'removal',
    private readonly changed?: () => void,
  ) {}

  give(grant: Grant, notices?: Gift['notices']): void {
    this.wasEverGiven = true;
    grant.gifts.push({ ground: this, withdraw: () => this.withdraw(grant), notices });
    if (grant.isVoid) this.voided.add(grant);
    else if (!this.initial.includes(grant)) this.standing.add(grant);
    this.settle();
  }

  /** An account may be made again on a replica that has not heard of it. That undoes no removal. */
  giveWithAccount(grant: Grant, notices?: Gift['notices']): void {
    this.initial.push(grant);
    this.give(grant, notices);
  }

  take(removal: Removal): void {
    this.removals.add(removal);
    this.takenAt = higher(this.takenAt, removal.stamp);
    this.settle();
    this.rights.overrule(this.exercised.outside(this.rights.causality.before(removal)), removal);
  }

  /** For a grant that its giver needed this right to make. */
  exercise(use: Grant): void {
    this.exercised.add(use);
    use.restOn(this);
    for (const removal of this.removalsUnseenBy(use)) this.rights.overrule([use], removal);
  }

  /** Those that are concurrent with it. A site may apply an event after some that follow it. */
  removalsUnseenBy(event: Dot): Removal[] {
    const { causality } = this.rights;
    return this.removals
      .outside(causality.before(event))
      .filter((it) => !causality.before(it)(event));
  }

  /** The writer's replica checked the right, so only a void grant in the past can put it in doubt. */
  supports(use: Grant): boolean {
    const isPast = this.rights.causality.before(use);
    if (this.voided.latest(isPast).length === 0) return true;
    const removals = this.removals.latest(isPast);
    return [...this.initial.filter(isPast), ...this.standing.latest(isPast)].some(
      (grant) => !grant.isVoid && removals.every((it) => this.outweighs(grant, it)),
    );
  }

  /** The void grant but for which the right would be held. */
  lostGrant(): Grant | undefined {
    if (this.value) return undefined;
    const lost = this.voided.latest().filter((grant) => this.rankOf(grant) > this.takenAt);
    return lost.sort(byStamp).at(-1);
  }

  private rankOf(grant: Grant): Stamp {
    return this.initial.includes(grant) ? FROM_THE_START : grant.stamp;
  }

  private outweighs(grant: Grant, removal: Removal): boolean {
    return this.winner === 'removal'
      ? this.rights.causality.before(grant)(removal)
      : this.rankOf(grant) > removal.stamp;
  }

  private withdraw(grant: Grant): void {
    this.standing.delete(grant);
    this.voided.add(grant);
    this.settle();
  }

  private settle(): void {
    this.value = [...this.initial, ...this.standing.latest()].some(
      (grant) => !grant.isVoid && this.rankOf(grant) > this.takenAt,
    );
    this.changed?.();
  }
}
