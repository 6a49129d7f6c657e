import type { Stamp } from '../../../../shared/time/stamp.ts';
import type { Notice } from '../../core/notices.ts';
import type { Dot } from '../../core/view.ts';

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
  /** What the stream says then, under the stamp of the event that caused it. */
  readonly notices?: (stamp: Stamp) => Notice[];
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
    if (!ground.supports(this)) this.annul();
  }

  /** Voids this, and all that then lacks support. A loop, since a chain may be of any length. */
  annul(): void {
    const failing = new Set<Grant>([this]);
    for (const grant of failing) {
      if (grant.isVoid) continue;
      grant.isVoid = true;
      for (const { withdraw } of grant.gifts) withdraw?.();
      for (const [ground, use] of grant.dependants()) {
        if (!use.isVoid && !ground.supports(use)) failing.add(use);
      }
    }
  }

  private *dependants(): Generator<[Ground, Grant]> {
    for (const use of this.uses) yield [this, use];
    for (const { ground } of this.gifts) {
      if (ground) for (const use of ground.uses) if (use.stamp > this.stamp) yield [ground, use];
    }
  }

  /** These void grants, and those that came from them. */
  static fallenWith(roots: Iterable<Grant>): Set<Grant> {
    const fallen = new Set(roots);
    for (const grant of fallen) {
      for (const [, use] of grant.dependants()) if (use.isVoid) fallen.add(use);
    }
    return fallen;
  }
}
