import { messageOf } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { Services } from '../core/subject.ts';
import type { RetentionSetting } from '../workspace/settings.ts';
import { dueIn, type Verdict, verdictOf } from './due.ts';
import type { RetentionContext } from './tables.ts';
import type { Mark } from './time-marks.ts';

const MARKS_PER_DAY = 24;
const MARKS_PER_SLICE = 2000;
const CHANNELS_PER_SLICE = 200;

/**
 * While any retention is set, marks the time about once an hour, and then writes the `expire` events
 * that have come due. Only the replica that wrote the mark does so, and the others follow its events.
 * A replica whose log is damaged does neither, since it may lack the setting that spares a message.
 */
export class Sweeper {
  private readonly waitMs: number;
  private readonly stopListening: Cancel;
  private cancelWait: Cancel = () => undefined;
  /** The mark that the present wait follows. */
  private awaited: Stamp | undefined;
  private lastSweep: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(
    private readonly context: RetentionContext,
    private readonly services: Pick<Services<unknown>, 'scheduler' | 'logger' | 'randomBytes'>,
    private readonly dayMs: number,
  ) {
    // Each replica waits a little longer by chance, so that one is first and the others need not write.
    const [draw = 0] = services.randomBytes(1);
    this.waitMs = Math.floor((dayMs / MARKS_PER_DAY) * (1 + draw / 2560));
    this.wait();
    this.stopListening = context.replica.onDelivered((events) => {
      const hasMark = events.some(({ kind }) => kind === 'retention.mark');
      if (hasMark && context.tables.timeMarks.latest()?.stamp !== this.awaited) this.wait();
    });
  }

  close(): void {
    this.isClosed = true;
    this.cancelWait();
    this.stopListening();
  }

  /** Erases all that is due. It never rejects: what it leaves, the next sweep takes. */
  sweep(): Promise<unknown> {
    return (this.lastSweep = this.lastSweep
      .then(() => this.sweepAll())
      .catch((error: unknown) => this.warn(error)));
  }

  /** Lets other work run. */
  pause(): Promise<void> {
    return new Promise((resolve) => this.services.scheduler.soon(resolve));
  }

  private wait(): void {
    const latest = this.context.tables.timeMarks.latest();
    this.awaited = latest?.stamp;
    this.cancelWait();
    this.cancelWait = this.services.scheduler.after(this.waitMs, () => {
      this.wait();
      if (!this.context.tables.workspace.hasRetention || !this.context.replica.isWhole()) return;
      const totalMs = latest ? latest.totalMs + this.waitMs : 0;
      this.context
        .write((emit) => emit('retention.mark', { follows: latest?.stamp, totalMs }))
        .then(
          () => this.sweep(),
          (error: unknown) => this.warn(error),
        );
    });
  }

  private async sweepAll(): Promise<void> {
    const { context } = this;
    const chain = await this.chain();
    const verdicts = new Map<Stamp, Verdict>();
    for (const [index, { id }] of context.tables.channels.all().entries()) {
      if (index % CHANNELS_PER_SLICE === 0) await this.pause();
      if (this.isClosed) return;
      const setting = context.tables.workspace.retentionIn(id);
      if (!setting?.days) continue;
      let verdict = verdicts.get(setting.stamp);
      if (!verdict) {
        verdict = verdictOf(context.tables.log, setting, setting.days * this.dayMs, chain);
        verdicts.set(setting.stamp, verdict);
      }
      await this.sweepChannel(id, setting, verdict);
    }
  }

  private async sweepChannel(
    channel: string,
    { stamp }: RetentionSetting,
    verdict: Verdict,
  ): Promise<void> {
    const { context } = this;
    let slices = 0;
    for (const due of dueIn(context, channel, verdict)) {
      while (due.length > 0) {
        const posts = due.splice(0, LIMITS.expiredPerEvent).map((row) => row.stamp);
        const isWritten = await context.write((emit) => {
          const isSame = context.tables.workspace.retentionIn(channel)?.stamp === stamp;
          if (!isSame || !context.replica.isWhole()) return false;
          emit('expire', { posts });
          return true;
        });
        if (!isWritten) return;
      }
      if (slices++ > 0) await this.pause();
      if (this.isClosed) return;
    }
  }

  /** Newest first. */
  private async chain(): Promise<Mark[]> {
    const chain: Mark[] = [];
    await this.pause();
    let mark = this.isClosed ? undefined : this.context.tables.timeMarks.latest();
    while (mark) {
      if (chain.push(mark) % MARKS_PER_SLICE === 0) await this.pause();
      mark = this.isClosed ? undefined : this.context.tables.timeMarks.before(mark);
    }
    return chain;
  }

  private warn(error: unknown): void {
    if (this.isClosed) return;
    this.services.logger.warn({ reason: messageOf(error) }, 'retention will be tried again');
  }
}
