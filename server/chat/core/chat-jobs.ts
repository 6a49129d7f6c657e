import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { Job, JobPlan } from '../../replica/jobs.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { Replica } from '../../replica/replica.ts';
import type { Duty, RotaPlan } from '../../replica/rota.ts';
import { LogFollower } from '../../store/follower.ts';

export interface ChatJobPlan extends JobPlan {
  /** Wakes it after a commit that has such an event, and after any event has been mended. */
  wakeOn?(event: LogEvent): boolean;
}

export interface FollowPlan {
  readonly name: string;
  /** While this is false, commits are passed over unread. */
  isWanted?(): boolean;
  /** Takes each event from now on, once, after its commit. It may `yield` to end a slice. */
  take(event: LogEvent): Generator<void, void> | void;
}

const EVENTS_PER_SLICE = 32;

/** The replica's jobs, joined to its log. They stop when chat is closed. */
export class ChatJobs {
  private readonly wakers = new Map<Job, Pick<ChatJobPlan, 'wakeOn'>>();
  private readonly stopListening: Cancel[];

  constructor(private readonly replica: Replica) {
    this.stopListening = [
      replica.onDelivered((events) => {
        for (const [job, plan] of this.wakers) {
          if (plan.wakeOn && events.some((event) => plan.wakeOn?.(event))) void job.wake();
        }
      }),
      replica.onMended(() => {
        for (const [job, plan] of this.wakers) if (plan.wakeOn) void job.wake();
      }),
    ];
  }

  add(plan: ChatJobPlan): Job {
    const job = this.replica.jobs.add(plan);
    this.wakers.set(job, plan);
    return job;
  }

  /** For work that one replica does for all. */
  takeTurns<D extends Duty>(plan: RotaPlan<D> & Pick<ChatJobPlan, 'wakeOn'>): Job {
    const job = this.replica.rota.add(plan);
    this.wakers.set(job, plan);
    return job;
  }

  /** For a job that ends before chat does. */
  remove(job: Job): void {
    job.stop();
    this.wakers.delete(job);
  }

  follow(plan: FollowPlan): Job {
    const { replica } = this;
    const follower = new LogFollower(replica);
    return this.add({
      name: plan.name,
      wakeOn(event) {
        if (plan.isWanted?.() ?? true) return true;
        follower.skip(event);
        return false;
      },
      *run(): Generator<void, void> {
        let taken = 0;
        for (const event of follower.next()) {
          yield* plan.take(event) ?? [];
          if (++taken % EVENTS_PER_SLICE === 0) yield;
        }
      },
    });
  }

  stop(): void {
    for (const stop of this.stopListening) stop();
    for (const job of this.wakers.keys()) this.remove(job);
  }
}
