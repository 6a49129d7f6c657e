import type { SystemClock } from '../../shared/time/system-clock.ts';
import type { Scheduler } from './ports.ts';

const TURN_MS = 10;

/**
 * One share of each turn of the event loop, for all the work that goes in slices. With a share
 * each, a hundred slow readers would stall the loop a hundred times as long as one.
 */
export class Turns {
  private readonly waiting: (() => void)[] = [];
  private spentMs = 0;
  private isScheduled = false;

  constructor(
    private readonly clock: Pick<SystemClock, 'monotonicMs'>,
    private readonly scheduler: Pick<Scheduler, 'soon'>,
  ) {}

  /** Runs a slice at once, unless this turn's share is spent. */
  tryNow<T>(slice: () => T): T | undefined {
    return this.spentMs < TURN_MS ? this.spend(slice) : undefined;
  }

  /** Runs a slice in a later turn, after those that are waiting. It must not throw. */
  later(slice: () => void): void {
    this.waiting.push(slice);
    this.schedule();
  }

  private spend<T>(slice: () => T): T {
    const startMs = this.clock.monotonicMs();
    this.schedule();
    try {
      return slice();
    } finally {
      this.spentMs += this.clock.monotonicMs() - startMs;
    }
  }

  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.scheduler.soon(() => {
      this.isScheduled = false;
      this.spentMs = 0;
      for (const slice of [...this.waiting]) {
        if (this.spentMs >= TURN_MS) break;
        this.waiting.shift();
        this.spend(slice);
      }
      // New requests get a share of their own, and so do not queue behind long answers.
      this.spentMs = 0;
    });
  }
}
