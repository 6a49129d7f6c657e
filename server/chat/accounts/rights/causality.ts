import { originOf } from '../../../../shared/time/stamp.ts';
import type { EventLog } from '../../../store/event-log.ts';
import type { Dot } from '../../core/view.ts';

/** What stored events had seen. An answer costs a few seeks at most, however long the log is. */
export class Causality {
  constructor(private readonly log: EventLog) {}

  /** Tells the events that are before this one. Good until the next event is appended. */
  before(later: Dot): (earlier: Dot) => boolean {
    const origin = originOf(later.stamp);
    let past: ReturnType<EventLog['past']> | undefined;
    return ({ stamp, seq }) => {
      if (stamp >= later.stamp) return false;
      if (originOf(stamp) === origin) return true;
      past ??= this.log.past({ [origin]: later.seq });
      return seq <= past.seqOf(originOf(stamp));
    };
  }

  /** The caller owes that `others` were applied before the event, so that none follows it. */
  concurrentWith<Other extends Dot>(event: Dot, others: readonly Other[]): Other[] {
    const isBefore = this.before(event);
    return others.filter((other) => other.stamp !== event.stamp && !isBefore(other));
  }
}
