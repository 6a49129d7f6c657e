import { originOf } from '../../../../shared/time/stamp.ts';
import type { EventLog } from '../../../store/event-log.ts';
import type { Dot } from '../../core/view.ts';

export type IsPast = (earlier: Dot) => boolean;

/** What stored events had seen. An answer costs a few seeks at most, however long the log is. */
export class Causality {
  constructor(private readonly log: EventLog) {}

  /** Tells the events that are before this one. */
  before(later: Dot): IsPast {
    const origin = originOf(later.stamp);
    let past: ReturnType<EventLog['past']> | undefined;
    return ({ stamp, seq }) => {
      if (stamp >= later.stamp) return false;
      if (originOf(stamp) === origin) return true;
      past ??= this.log.past({ [origin]: later.seq });
      return seq <= past.seqOf(originOf(stamp));
    };
  }
}

/** Events by origin. A past has the start of each origin's, so none need be asked about singly. */
export class Dots<Item extends Dot> {
  size = 0;
  /** Most are empty for ever. */
  private byOrigin: Map<string, Item[]> | undefined;

  add(item: Item): void {
    const list = this.listOf(item);
    const place = countOf(list, ({ seq }) => seq <= item.seq);
    list.splice(place, 0, item);
    this.size++;
  }

  delete(item: Item): void {
    const list = this.listOf(item);
    const place = countOf(list, ({ seq }) => seq < item.seq);
    if (list[place] === item) this.size -= list.splice(place, 1).length;
  }

  /** Of those in the past, each origin's last. */
  latest(isPast: IsPast = () => true): Item[] {
    const latest = this.lists().map((list) => list[countOf(list, isPast) - 1]);
    return latest.filter((item) => item !== undefined);
  }

  /** Among events that were applied before the past's own, these are the concurrent ones. */
  outside(isPast: IsPast): Item[] {
    return this.lists().flatMap((list) => list.slice(countOf(list, isPast)));
  }

  private lists(): Item[][] {
    return this.byOrigin ? [...this.byOrigin.values()] : [];
  }

  private listOf({ stamp }: Dot): Item[] {
    const list = this.byOrigin?.get(originOf(stamp)) ?? [];
    (this.byOrigin ??= new Map()).set(originOf(stamp), list);
    return list;
  }
}

/** The caller owes that those which pass come first. */
function countOf(list: readonly Dot[], passes: IsPast): number {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(list[middle] as Dot)) low = middle + 1;
    else high = middle;
  }
  return low;
}
