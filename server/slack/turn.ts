import type { SystemClock } from '../../shared/time/system-clock.ts';

const TURN_MS = 10;

/**
 * How long a loop may convert messages before other work runs. It goes by the clock, because one
 * message can take a thousand times as long as another of its length.
 */
export class Turn {
  private readonly endMs: number;

  constructor(private readonly clock: SystemClock) {
    this.endMs = clock.monotonicMs() + TURN_MS;
  }

  get isOver(): boolean {
    return this.clock.monotonicMs() >= this.endMs;
  }
}
