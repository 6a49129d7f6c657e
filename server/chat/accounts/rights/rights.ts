import { compareStamps, type Stamp } from '../../../../shared/time/stamp.ts';
import type { EventLog } from '../../../store/event-log.ts';
import type { Notice } from '../../core/notices.ts';
import type { Dot } from '../../core/view.ts';
import { Causality } from './causality.ts';
import { Grant, type Ground } from './grant.ts';
import type { Court, Removal, Right } from './right.ts';

/** An event by which someone gives access. */
export interface Giving extends Dot {
  readonly sentAt: number;
  readonly body: { readonly by?: string; readonly proof?: Stamp };
}

export interface Giver {
  readonly active: Right;
  readonly password: Ground;
}

/**
 * Decides which grants of access are void: those made concurrently with the loss of the right to
 * make them, and all that came from those. docs/accounts.md has the rules.
 */
export class Rights implements Court {
  readonly causality: Causality;
  /** What an event's `proof` can name: passwords, bots' tokens and personal links. */
  readonly proofs = new Map<Stamp, Grant>();
  private readonly overruled = new Map<Stamp, { removal: Removal; grants: Set<Grant> }>();

  constructor(log: EventLog) {
    this.causality = new Causality(log);
  }

  /** The grant that an event makes. The operator is no giver, and cannot be removed. */
  grantOf(event: Giving, giver: Giver | undefined, needed: Right | undefined): Grant {
    const grant = new Grant(event, event.body.by);
    if (!giver) return grant;
    grant.restOn(this.proofOf(event, giver));
    giver.active.exercise(grant);
    needed?.exercise(grant);
    return grant;
  }

  /** The first release wrote no `proof`, so it is worked out from the giver's passwords. */
  proofOf({ body }: Giving, giver: Pick<Giver, 'password'>): Ground {
    return this.proofs.get(body.proof ?? '') ?? giver.password;
  }

  overrule(grant: Grant, removal: Removal): void {
    const entry = this.overruled.get(removal.stamp) ?? { removal, grants: new Set() };
    this.overruled.set(removal.stamp, entry);
    entry.grants.add(grant);
    grant.annul();
  }

  /** For all that fell with the event at this stamp, if it is a removal. */
  notices(stamp: Stamp): Notice[] {
    const fallen = Grant.fallenWith(this.overruled.get(stamp)?.grants ?? []);
    return [...fallen].flatMap(({ gifts }) => gifts.flatMap((it) => it.notices?.(stamp) ?? []));
  }

  /** For each void grant, the latest removal that it goes back to. */
  causes(): Map<Grant, Removal> {
    const causes = new Map<Grant, Removal>();
    const entries = [...this.overruled].sort(([a], [b]) => compareStamps(a, b));
    for (const [, { removal, grants }] of entries) {
      for (const grant of Grant.fallenWith(grants)) causes.set(grant, removal);
    }
    return causes;
  }
}
