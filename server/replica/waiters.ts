import { Refusal } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { SystemClock } from '../../shared/time/system-clock.ts';

interface Waiter {
  readonly condition: () => boolean;
  readonly deadlineMs: number;
  readonly resolve: (held: boolean) => void;
}

/** Requests that wait for the replica to change. They share its steps, and need no timers. */
export class Waiters {
  private readonly waiters = new Set<Waiter>();

  constructor(private readonly clock: SystemClock) {}

  get size(): number {
    return this.waiters.size;
  }

  get isFull(): boolean {
    return this.waiters.size >= LIMITS.waitingRequests;
  }

  /** Resolves with whether the condition came to hold in time. */
  async until(condition: () => boolean, timeoutMs: number): Promise<boolean> {
    if (condition()) return true;
    if (this.isFull) {
      const message = `${LIMITS.waitingRequests} requests are already waiting on this replica.`;
      throw new Refusal('overloaded', message, LIMITS.waitMs);
    }
    const deadlineMs = this.clock.monotonicMs() + timeoutMs;
    return new Promise((resolve) => this.waiters.add({ condition, deadlineMs, resolve }));
  }

  check(nowMs = this.clock.monotonicMs()): void {
    for (const waiter of this.waiters) {
      const holds = waiter.condition();
      if (!holds && nowMs < waiter.deadlineMs) continue;
      this.waiters.delete(waiter);
      waiter.resolve(holds);
    }
  }

  expireAll(): void {
    this.check(Infinity);
  }
}
