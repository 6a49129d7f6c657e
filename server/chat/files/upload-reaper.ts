import { messageOf } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Cancel, Logger, Scheduler } from '../../replica/ports.ts';
import type { FileContext } from './tables.ts';

const CHECK_MS = 60_000;
const UPLOADS_PER_CHECK = 1000;
/** A replica that is cut off may not have heard of the post, so it waits this much longer. */
const CUT_OFF_MS = 3 * LIMITS.unpostedUploadMs;

/**
 * Releases uploads that nobody has posted. One must be due at two checks in a row, so that neither
 * a catch-up nor a clock that is wrong for a moment ends it. Two releases are as good as one.
 */
export class UploadReaper {
  private cancelCheck: Cancel;
  private dueAtLastCheck = new Set<string>();

  constructor(
    private readonly context: FileContext,
    private readonly scheduler: Scheduler,
    private readonly logger: Logger,
  ) {
    this.cancelCheck = scheduler.after(CHECK_MS, () => this.check());
  }

  close(): void {
    this.cancelCheck();
  }

  private check(): void {
    this.cancelCheck = this.scheduler.after(CHECK_MS, () => this.check());
    this.reap().catch((error: unknown) => {
      this.logger.warn({ reason: messageOf(error) }, 'unposted uploads could not be released');
    });
  }

  private async reap(): Promise<void> {
    const { replica, tables } = this.context;
    const byMs = Math.max(0, replica.nowMs() - (replica.isCutOff() ? CUT_OFF_MS : 0));
    const due = tables.uploads.dueBy(byMs, UPLOADS_PER_CHECK);
    const uploads = due.filter((stamp) => this.dueAtLastCheck.has(stamp));
    this.dueAtLastCheck = new Set(due);
    if (uploads.length === 0 || replica.behind() > 0) return;
    await this.context.write((emit) => emit('file.release', { uploads }));
  }
}
