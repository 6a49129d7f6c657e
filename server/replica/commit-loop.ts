import { messageOf, Refusal } from '../../shared/protocol/errors.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Warning } from '../../shared/protocol/status.ts';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import type { Replicator } from '../replication/replicator.ts';
import type { EventLog } from '../store/event-log.ts';
import { type Command, type Committed, GroupCommit } from './group-commit.ts';
import type { LogKeeper } from './log-keeper.ts';
import type { Logger, Projection, Scheduler } from './ports.ts';

/** How long a first write waits to learn the time from peers, in case our clock is wrong. */
const FIRST_WRITE_MS = 1500;
/** These two bound one transaction, and with it one stall of the event loop. */
const WRITES_PER_COMMIT = 4 * LIMITS.pageEvents;
const STORE_BUDGET_MS = 40;

export interface CommitLoopOptions {
  readonly log: EventLog;
  readonly projection: Projection;
  readonly clock: SystemClock;
  readonly scheduler: Scheduler;
  readonly logger: Logger;
  /** How long a commit goes on storing peers' events, and then as long on writes. One of each fits. */
  readonly storeBudgetMs?: number;
}

/** What the loop has its replica do. */
interface Duties {
  /** Advances the replicator, and carries out its output. */
  advance(): void;
  delivered(events: readonly LogEvent[]): void;
  stepped(): void;
}

/** The steps that the replicator is owed: at most one in a tick, with at most one commit in each. */
export class CommitLoop {
  /** Stands from a commit that failed until one succeeds. */
  alarm: Warning | undefined;
  isStopped = false;
  private readonly commits: GroupCommit;
  private holdWritesUntilMs = -Infinity;
  private isStepDue = false;

  constructor(
    private readonly options: CommitLoopOptions,
    private readonly replicator: Replicator,
    private readonly keeper: LogKeeper,
    private readonly duties: Duties,
  ) {
    const { log, projection } = options;
    this.commits = new GroupCommit(
      log,
      projection,
      (kind, body) => replicator.stamp(kind, body),
      replicator.crossing,
    );
  }

  holdFirstWrites(): void {
    this.holdWritesUntilMs = this.options.clock.monotonicMs() + FIRST_WRITE_MS;
  }

  /** Commits the writes that are queued. */
  stop(): void {
    this.holdWritesUntilMs = -Infinity;
    do this.step();
    while (this.commits.hasWrites);
    this.isStopped = true;
  }

  write<T>(command: Command<T>): Promise<T> {
    if (this.isStopped) return Promise.reject(new Refusal('stopping', 'The replica is stopping.'));
    this.stepSoon();
    return this.commits.enqueue(command);
  }

  merge(offered: readonly LogEvent[], mayMend: boolean): number {
    // What peers have sent goes first, so that it is not counted.
    this.step(Infinity);
    const mended = mayMend ? this.keeper.mend(offered) : 0;
    for (const event of offered) this.replicator.offer(event);
    const stored = this.commit(this.replicator.takeReady(), 0, Infinity);
    this.stepSoon();
    return mended + stored;
  }

  stepSoon(): void {
    if (this.isStepDue) return;
    this.isStepDue = true;
    this.options.scheduler.soon(() => {
      this.isStepDue = false;
      if (!this.isStopped) this.step();
    });
  }

  private step(budgetMs = this.options.storeBudgetMs ?? STORE_BUDGET_MS): void {
    const { replicator, commits } = this;
    this.duties.advance();
    this.keeper.mend(replicator.takeCopies());
    for (const event of this.options.log.stranded.next()) replicator.offer(event);
    const received = replicator.takeReady();
    const maxWrites = commits.hasWrites && this.mayWrite() ? WRITES_PER_COMMIT : 0;
    if (received.length > 0 || maxWrites > 0) {
      try {
        this.commit(received, maxWrites, budgetMs);
      } catch (error) {
        if (!(error instanceof Refusal)) this.options.logger.error({ err: error }, 'commit failed');
      }
      if (maxWrites > 0 && commits.hasWrites) this.stepSoon();
    }
    this.duties.stepped();
  }

  /** Returns how many events it stored. */
  private commit(received: readonly LogEvent[], maxWrites: number, budgetMs: number): number {
    const { clock } = this.options;
    const startMs = clock.monotonicMs();
    // One kind of event can cost a thousand times another, so their number says too little.
    function* inTime<T>(items: readonly T[]): Generator<T> {
      const untilMs = clock.monotonicMs() + budgetMs;
      for (const item of items) {
        yield item;
        if (clock.monotonicMs() >= untilMs) return;
      }
    }

    let committed: Committed;
    try {
      committed = this.commits.commit(received, maxWrites, inTime);
    } catch (error) {
      this.alarm = { id: 'storage', level: 'alarm', message: messageOf(error) };
      this.replicator.commitFailed();
      throw error;
    }
    const { events, leftOver, hasDropped } = committed;
    if (hasDropped) this.replicator.commitFailed();
    if (events.length === 0) return 0;
    this.alarm = undefined;
    this.replicator.committed(events, clock.monotonicMs() - startMs, leftOver);
    if (leftOver.length > 0) this.stepSoon();
    this.duties.advance();
    this.duties.delivered(events);
    return events.length;
  }

  private mayWrite(): boolean {
    const isHeld =
      this.options.clock.monotonicMs() < this.holdWritesUntilMs && !this.replicator.hasTriedPeers();
    if (!isHeld) this.holdWritesUntilMs = -Infinity;
    return !isHeld;
  }
}
