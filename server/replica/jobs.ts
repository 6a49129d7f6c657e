// All of a replica's background work runs here.
//
// A job is a generator, and each `yield` ends a slice. Slices of all jobs share one part of each turn
// of the event loop, so no number of jobs can stall a request. A job is never resumed after a stop,
// so it needs no check of its own for that. It runs at every start, and must find what is left to do
// in the tables, not in memory: then a restart, a failure and a first run are one case.
import { messageOf } from '../../shared/protocol/errors.ts';
import type { Random } from '../replication/random.ts';
import type { Cancel, Logger, Scheduler } from './ports.ts';
import type { Turns } from './turns.ts';

const RETRY_MS = 5000;

export type Slices = Generator<void, void> | AsyncGenerator<void, void>;

export interface JobPlan {
  /** What it does, to follow "could not" in the log. */
  readonly name: string;
  /** Slices are cut by count, not by time, so that the simulator's are the same. */
  run(): Slices | Promise<unknown> | void;
  /** The wait before the first run. */
  readonly firstAfterMs?: number;
  /** The longest wait from the end of one run to the next. Without it, the job waits to be woken. */
  readonly everyMs?: number;
  /** Lengthens those waits by up to this fraction, so that one replica acts before the others. */
  readonly spread?: number;
  /** The longest wait after a run that failed. */
  readonly retryMs?: number;
}

interface Means {
  readonly scheduler: Pick<Scheduler, 'after'>;
  readonly turns: Pick<Turns, 'later'>;
  readonly random: Random;
  readonly logger: Logger;
}

/** One job. Its runs never overlap. */
export class Job {
  private readonly stretch: number;
  private cancelTimer: Cancel | undefined;
  private running: Promise<void> | undefined;
  private isWanted = false;
  private isStopped = false;

  constructor(
    private readonly plan: JobPlan,
    private readonly means: Means,
    private readonly onStop: () => void,
  ) {
    this.stretch = plan.spread ? 1 + plan.spread * means.random() : 1;
    this.wakeAfter((plan.firstAfterMs ?? 0) * this.stretch);
  }

  /** Asks for a run that begins after this call, and resolves once it has ended. Never rejects. */
  wake(): Promise<void> {
    this.isWanted = true;
    return (this.running ??= this.runWhileWanted());
  }

  /** Replaces the job's one timer. A run may call it to say when it is next needed. */
  wakeAfter(delayMs: number): void {
    this.clearTimer();
    if (this.isStopped) return;
    this.cancelTimer = this.means.scheduler.after(delayMs, () => void this.wake());
  }

  stop(): void {
    this.isStopped = true;
    this.clearTimer();
    this.onStop();
  }

  private async runWhileWanted(): Promise<void> {
    const { name, everyMs, retryMs = RETRY_MS } = this.plan;
    do {
      try {
        await this.runOnce();
        if (everyMs !== undefined && !this.cancelTimer) this.wakeAfter(everyMs * this.stretch);
      } catch (error) {
        if (this.isStopped) break;
        this.means.logger.warn({ reason: messageOf(error) }, `could not ${name}; will try again`);
        this.isWanted = false;
        this.wakeAfter(Math.min(retryMs, everyMs ?? Infinity));
      }
    } while (this.isWanted && !this.isStopped);
    this.running = undefined;
  }

  private async runOnce(): Promise<void> {
    let slices: Slices | undefined;
    let step = await this.inTurn(() => {
      this.isWanted = false;
      this.clearTimer();
      const work = this.plan.run();
      if (!work || work instanceof Promise) return work?.then(() => undefined);
      slices = work;
      return slices.next();
    });
    while (step && !step.done) step = await this.inTurn(() => slices?.next());
    // After a stop, this runs the job's `finally` blocks.
    await slices?.return();
  }

  /** Gives nothing after a stop. */
  private inTurn<T>(slice: () => T): Promise<Awaited<T> | undefined> {
    const attempt = async (): Promise<Awaited<T> | undefined> =>
      this.isStopped ? undefined : await slice();
    return new Promise((resolve) => this.means.turns.later(() => resolve(attempt())));
  }

  private clearTimer(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
  }
}

/** The jobs of one replica. They stop when it does. */
export class Jobs {
  private readonly jobs = new Set<Job>();
  private isStopped = false;

  constructor(private readonly means: Means) {}

  add(plan: JobPlan): Job {
    const job: Job = new Job(plan, this.means, () => this.jobs.delete(job));
    this.jobs.add(job);
    if (this.isStopped) job.stop();
    return job;
  }

  stop(): void {
    this.isStopped = true;
    for (const job of this.jobs) job.stop();
  }
}
