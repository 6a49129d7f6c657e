import type { LogEvent } from '../../shared/protocol/event.ts';
import { originOf, type Origin, type Stamp } from '../../shared/time/stamp.ts';

const GENERATION = { events: 2048, chars: 2 * 1024 * 1024 };

interface Recent {
  readonly event: LogEvent;
  /** Known if the event was kept as it was appended. */
  readonly position?: number;
}

class Generation {
  readonly byStamp = new Map<Stamp, Recent>();
  readonly byOrigin = new Map<Origin, Map<number, Recent>>();
  chars = 0;
}

/**
 * Sound events in memory, under both their names. An event is read many times in the moments after
 * it comes. They go a generation at a time, since every event comes by here, and keeping them in
 * order of use costs more than reading the odd one again.
 */
export class RecentEvents {
  private young = new Generation();
  private old = new Generation();
  /** How many more appended events are worth keeping. A flood that nobody reads only makes garbage. */
  private wanted = 0;

  appended(event: LogEvent, position: number): void {
    if (this.wanted === 0) return;
    this.wanted--;
    this.keep(event, position);
  }

  keep(event: LogEvent, position?: number): void {
    if (this.young.byStamp.size >= GENERATION.events || this.young.chars >= GENERATION.chars) {
      [this.young, this.old] = [new Generation(), this.young];
    }
    const { byStamp, byOrigin } = this.young;
    const recent = { event, position };
    const origin = originOf(event.stamp);
    byStamp.set(event.stamp, recent);
    if (!byOrigin.get(origin)?.set(event.seq, recent)) {
      byOrigin.set(origin, new Map([[event.seq, recent]]));
    }
    this.young.chars += event.body.length;
  }

  get(stamp: Stamp): LogEvent | undefined {
    this.wanted = GENERATION.events;
    return (this.young.byStamp.get(stamp) ?? this.old.byStamp.get(stamp))?.event;
  }

  at(origin: Origin, seq: number): Recent | undefined {
    this.wanted = GENERATION.events;
    return this.young.byOrigin.get(origin)?.get(seq) ?? this.old.byOrigin.get(origin)?.get(seq);
  }

  forget({ stamp, seq }: Pick<LogEvent, 'stamp' | 'seq'>): void {
    for (const { byStamp, byOrigin } of [this.young, this.old]) {
      byStamp.delete(stamp);
      byOrigin.get(originOf(stamp))?.delete(seq);
    }
  }

  clear(): void {
    [this.young, this.old] = [new Generation(), new Generation()];
  }
}
