import TinyQueue from 'tinyqueue';
import { compareStamps, type Stamp } from '../../../../shared/time/stamp.ts';
import type { Notice } from '../../core/notices.ts';
import { ABOVE_ALL, type Dot } from '../../core/view.ts';

export const byStamp = (a: Dot, b: Dot): number => compareStamps(a.stamp, b.stamp);

/** Something that a grant can rest on: a right, a password, an invite, another grant. */
export interface Ground {
  /** The grants that rest on it. */
  readonly uses: Grant[];
  /** Once false for a grant, false whatever else is delivered. So the order does not matter. */
  supports(use: Grant): boolean;
}

/** What a grant gives. */
export interface Gift {
  /** Set if other grants can rest on it. */
  readonly ground?: Ground;
  /** Called when the grant has become void. */
  readonly withdraw?: () => void;
  /**
   * What the stream says then, under the stamp of the event that caused it. Gifts that fall
   * together share `told`, so that what they all changed is described once.
   */
  readonly notices?: (stamp: Stamp, told: Set<string>) => Notice[];
}

/** An event that gives access. It stands until one of its grounds fails, and is then void for ever. */
export class Grant implements Ground, Dot {
  readonly stamp: Stamp;
  readonly seq: number;
  readonly sentAt: number;
  readonly uses: Grant[] = [];
  readonly gifts: Gift[] = [];
  isVoid = false;

  constructor(
    { stamp, seq, sentAt }: Dot & { readonly sentAt: number },
    /** Absent for the operator, and where the event does not say. */
    public by?: string,
    /** Takes its stamp when it becomes void. */
    readonly fallen?: Set<Stamp>,
  ) {
    this.stamp = stamp;
    this.seq = seq;
    this.sentAt = sentAt;
  }

  supports(): boolean {
    return !this.isVoid;
  }

  restOn(ground: Ground): void {
    ground.uses.push(this);
    if (!ground.supports(this)) annul([this]);
  }
}

/**
 * Voids these, and all that then lacks support. Support depends only on a grant's past, so in stamp
 * order each is asked about once, however many fall before it.
 */
export function annul(roots: readonly Grant[]): void {
  const doubted = new TinyQueue<{ grant: Grant; ground?: Ground }>(
    roots.map((grant) => ({ grant })),
    (a, b) => byStamp(a.grant, b.grant),
  );
  const doubtedAbove = new Map<Ground, Stamp>();
  for (let next = doubted.pop(); next; next = doubted.pop()) {
    const { grant } = next;
    if (grant.isVoid || next.ground?.supports(grant)) continue;
    grant.isVoid = true;
    grant.fallen?.add(grant.stamp);
    for (const { withdraw } of grant.gifts) withdraw?.();
    for (const use of grant.uses) doubted.push({ grant: use });
    for (const { ground } of grant.gifts) {
      if (!ground?.uses.length || (doubtedAbove.get(ground) ?? ABOVE_ALL) <= grant.stamp) continue;
      doubtedAbove.set(ground, grant.stamp);
      for (const use of ground.uses)
        if (use.stamp > grant.stamp) doubted.push({ grant: use, ground });
    }
  }
}

/** For each void grant that came from any of these, the first cause that it goes back to. */
export function trace<Cause>(causes: Iterable<[Cause, Iterable<Grant>]>): Map<Grant, Cause> {
  const traced = new Map<Grant, Cause>();
  /** Each ground's void uses that have not been reached by way of it, in stamp order. */
  const unreached = new Map<Ground, Grant[]>();
  for (const [cause, roots] of causes) {
    const fallen = new Set(roots);
    for (const grant of fallen) {
      if (traced.has(grant)) continue;
      traced.set(grant, cause);
      for (const use of grant.uses) fallen.add(use);
      for (const { ground } of grant.gifts) {
        if (!ground?.uses.length) continue;
        const uses = unreached.get(ground) ?? ground.uses.filter((it) => it.isVoid).sort(byStamp);
        unreached.set(ground, uses);
        const later = uses.splice(uses.findLastIndex(({ stamp }) => stamp <= grant.stamp) + 1);
        for (const use of later) fallen.add(use);
      }
    }
  }
  return traced;
}
