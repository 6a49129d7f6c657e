import type { Heads } from '../../../shared/time/heads.ts';
import { isImported, isImportOrigin } from '../../../shared/time/imported.ts';
import { type Origin, originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { merge, seqOf, type Vector } from '../../../shared/time/vector.ts';
import type { EventLog } from '../../store/event-log.ts';
import { BELOW_ALL, type Dot, higher, highestOf, lower } from '../core/view.ts';
import type { PostLinks } from '../messages/post-links.ts';

/** Up to this many events of one origin are looked up one by one, however far apart they are. */
const FEW_EVENTS = 16;

/** The events of one origin between two stamps, both included. */
export interface Gap {
  readonly origin: Origin;
  readonly from: Stamp;
  readonly to: Stamp;
}

/** A causal past, in the form in which the messages outside it can be found without a search. */
export interface ReadPast {
  /** It has nothing above this. */
  readonly ceiling: Stamp;
  /** It has every post up to the ceiling that is not in one of these. */
  readonly gaps: readonly Gap[];
  readonly has: (event: Dot) => boolean;
}

export function joinHeads(pasts: readonly Heads[]): Heads {
  const joined: Vector = new Map();
  for (const heads of pasts) merge(joined, heads);
  return Object.fromEntries(joined);
}

export class ReadPasts {
  private imports = { amongOrigins: 0, origins: [] as Origin[] };

  constructor(
    private readonly log: EventLog,
    private readonly links: PostLinks,
  ) {}

  /** Imported history is in every past. The caller owes that the heads are stored. */
  of(heads: Heads): ReadPast {
    const { log, links } = this;
    const past = log.past(heads);
    const ceiling = higher(highestOf(log, Object.entries(heads)), this.highestImported());
    const hasEvent = ({ stamp, seq }: Dot): boolean =>
      seq <= past.seqOf(originOf(stamp)) || isImported(stamp);
    const hasDuplicate = (stamp: Stamp): boolean =>
      links.isEntangled(stamp) &&
      links.postsOf(stamp).some((post) => [log.get(post)].some((dot) => dot && hasEvent(dot)));
    return {
      ceiling,
      gaps: past
        .lacksBelow(ceiling)
        .filter(([origin]) => !isImportOrigin(origin))
        .flatMap(([origin, seq]) => this.gapsAfter(origin, seq, ceiling)),
      has: (event) => hasEvent(event) || hasDuplicate(event.stamp),
    };
  }

  private gapsAfter(origin: Origin, seq: number, ceiling: Stamp): Gap[] {
    const { log } = this;
    const first = log.at(origin, seq + 1);
    if (!first || first.stamp > ceiling) return [];
    const beyondFew = log.at(origin, seq + 1 + FEW_EVENTS);
    if (beyondFew && beyondFew.stamp < ceiling) {
      const last = log.at(origin, seqOf(log.vector, origin)) ?? beyondFew;
      return [{ origin, from: first.stamp, to: lower(last.stamp, ceiling) }];
    }
    const gaps: Gap[] = [];
    for (let event: typeof beyondFew = first; event && event.stamp <= ceiling;) {
      if (event.kind === 'post') gaps.push({ origin, from: event.stamp, to: event.stamp });
      event = log.at(origin, event.seq + 1);
    }
    return gaps;
  }

  private highestImported(): Stamp {
    const { vector } = this.log;
    if (this.imports.amongOrigins !== vector.size) {
      const origins = [...vector.keys()].filter(isImportOrigin);
      this.imports = { amongOrigins: vector.size, origins };
    }
    return this.imports.origins
      .map((origin) => this.log.at(origin, seqOf(vector, origin))?.stamp ?? BELOW_ALL)
      .reduce(higher, BELOW_ALL);
  }
}
