import { LIMITS } from '../../shared/protocol/limits.ts';

/** Leaves room for a checkpoint or a garbage collection in the same stall. */
const BUDGET_MS = 20;

/**
 * How many events this machine can store in one transaction without stalling the event loop. Larger
 * transactions are cheaper by the event, since more of them share each channel's page of history.
 */
export class StorePace {
  /** Never below a plain page: where the fsync alone is over budget, less would gain nothing. */
  events: number = LIMITS.pageEvents;

  measured(events: number, tookMs: number): void {
    // The time of a small transaction is mostly its fsync, and says little about a large one.
    if (events < LIMITS.pageEvents) return;
    const affordable = Math.floor((events * BUDGET_MS) / tookMs);
    this.events = Math.min(Math.max(affordable, LIMITS.pageEvents), LIMITS.pullEvents);
  }
}
