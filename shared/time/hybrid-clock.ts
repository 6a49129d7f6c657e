import { MAX_COUNTER, type HybridTime } from './stamp.ts';

/** A hybrid logical clock (Kulkarni et al.): the greatest time heard of, and a counter. */
export class HybridClock {
  private ms = 0;
  private counter = 0;

  /** Every later tick is above this. */
  get last(): HybridTime {
    return { ms: this.ms, counter: this.counter };
  }

  /** The time of a local event. `physicalMs` is an integer, and may stall or go back. */
  tick(physicalMs: number): HybridTime {
    if (physicalMs > this.ms) {
      this.ms = physicalMs;
      this.counter = 0;
    } else if (this.counter < MAX_COUNTER) {
      this.counter += 1;
    } else {
      this.ms += 1;
      this.counter = 0;
    }
    return this.last;
  }

  /**
   * Takes in a time, however far ahead. Receiving gets no stamp of its own, so the paper's other
   * two steps, reading physical time and adding one, are left to the next tick. A replica that
   * only listens is thus never bound to its own wall clock.
   */
  observe(time: HybridTime): void {
    if (compareTimes(time, this.last) <= 0) return;
    this.ms = time.ms;
    this.counter = time.counter;
  }
}

export function compareTimes(a: HybridTime, b: HybridTime): number {
  return a.ms - b.ms || a.counter - b.counter;
}
