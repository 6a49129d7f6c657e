import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Warning } from '../../shared/protocol/status.ts';
import type { Logger } from './ports.ts';

const PROGRESS_MS = 1000;
/** Less than this is ordinary traffic on its way. */
const CATCH_UP_EVENTS = 10 * LIMITS.pageEvents;

/** Logs lasting conditions when they start and end, not each time that they are seen. */
export class ConditionLog {
  private active = new Map<string, Warning>();
  private catchUp: { fromEvents: number; loggedAtMs: number } | undefined;

  constructor(private readonly logger: Logger) {}

  warnings(current: readonly Warning[]): void {
    const before = this.active;
    this.active = new Map(current.map((warning) => [warning.id, warning]));
    for (const { id, level, message } of current) {
      if (before.get(id)?.level === level) continue;
      this.logger[level === 'alarm' ? 'error' : 'warn']({ warning: id }, message);
    }
    for (const { id, message } of before.values()) {
      if (!this.active.has(id)) this.logger.info({ warning: id }, `resolved: ${message}`);
    }
  }

  progress(events: number, behind: number, nowMs: number): void {
    if (behind >= CATCH_UP_EVENTS) this.catchUp ??= { fromEvents: events, loggedAtMs: -Infinity };
    if (!this.catchUp) return;
    const fetched = events - this.catchUp.fromEvents;
    if (behind < LIMITS.pageEvents) {
      this.catchUp = undefined;
      this.logger.info({ fetched, behind }, 'catch-up ended');
    } else if (nowMs - this.catchUp.loggedAtMs >= PROGRESS_MS) {
      this.catchUp.loggedAtMs = nowMs;
      this.logger.info({ fetched, behind }, 'catching up');
    }
  }
}
