import { Refusal } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Heads } from '../../shared/time/heads.ts';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import type { Replica } from '../replica/replica.ts';

/** One request's time for events to reach this replica. All its waits share one deadline. */
export class Patience {
  private deadlineMs: number | undefined;

  constructor(
    private readonly replica: Pick<Replica, 'has' | 'waitUntil'>,
    private readonly clock: SystemClock,
  ) {}

  /** `what` finishes the sentence "This replica has not yet received …". */
  async until(condition: () => boolean, what: string): Promise<void> {
    if (condition() || (await this.replica.waitUntil(condition, this.leftMs()))) return;
    throw new Refusal(
      'replica_behind',
      `This replica has not yet received ${what}. Try again, or try another replica`,
    );
  }

  untilPast(heads: Heads): Promise<void> {
    return this.until(() => this.replica.has(heads), 'all that the cursor covers');
  }

  /** The clock starts when this is first asked. */
  leftMs(): number {
    const nowMs = this.clock.monotonicMs();
    this.deadlineMs ??= nowMs + LIMITS.waitMs;
    return Math.max(0, this.deadlineMs - nowMs);
  }
}
