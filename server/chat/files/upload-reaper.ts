import { messageOf } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Cancel, Logger, Scheduler } from '../../replica/ports.ts';
import type { FileContext } from './tables.ts';
import { ALREADY_DUE } from './uploads.ts';

const CHECK_MS = 60_000;
const UPLOADS_WATCHED = 10_000;
const UPLOADS_PER_RELEASE = 1000;
/** A replica that is cut off may not have heard of the post, so it waits this much longer. */
const CUT_OFF_MS = 3 * LIMITS.unpostedUploadMs;

/**
 * Releases uploads that nobody has posted. One must stay due for a day of this replica's timer, so
 * that no wrong clock, the uploader's or ours, ends it sooner. Two releases are as good as one.
 */
export class UploadReaper {
  private cancelCheck: Cancel;
  private dueForMs = new Map<Stamp, number>();

  constructor(
    private readonly context: FileContext,
    private readonly scheduler: Scheduler,
    private readonly logger: Logger,
    private readonly dayMs = DAY_MS,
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
    const due = tables.uploads.dueBy(byMs, UPLOADS_WATCHED);
    this.dueForMs = new Map(
      due.map((stamp) => [stamp, (this.dueForMs.get(stamp) ?? -CHECK_MS) + CHECK_MS]),
    );
    // These rest on no clock, and wait only in case their own release is on its way.
    const erased = new Set(tables.uploads.dueBy(ALREADY_DUE, UPLOADS_WATCHED));
    const uploads = [...this.dueForMs]
      .flatMap(([stamp, ms]) => (ms >= (erased.has(stamp) ? CHECK_MS : this.dayMs) ? stamp : []))
      .slice(0, UPLOADS_PER_RELEASE);
    if (uploads.length === 0 || replica.behind() > 0) return;
    await this.context.write((emit) => emit('file.release', { uploads }));
  }
}
