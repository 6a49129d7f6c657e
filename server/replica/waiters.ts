import { Refusal } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { SystemClock } from '../../shared/time/system-clock.ts';

interface Waiter {
  readonly condition: () => boolean;
  readonly deadlineMs: number;
  readonly resolve: (held: boolean) => void;
  readonly reject: (error: unknown) => void;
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
    return new Promise((resolve, reject) => {
      this.waiters.add({ condition, deadlineMs, resolve, reject });
    });
  }

  check(nowMs = this.clock.monotonicMs()): void {
    for (const waiter of this.waiters) {
      try {
        const holds = waiter.condition();
        if (!holds && nowMs < waiter.deadlineMs) continue;
        waiter.resolve(holds);
      } catch (error) {
        // A condition may read the disk. If that fails, so does its request, and no more.
        waiter.reject(error);
      }
      this.waiters.delete(waiter);
    }
  }

  expireAll(): void {
    this.check(Infinity);
  }
}
