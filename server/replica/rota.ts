// Work that must be done once, although no replica leads.
//
// One replica is first in line. Each other one waits a time that follows from its own ID and the
// duty's key, so they take turns with no list of replicas, and acts only if it has not heard by then
// that the work is done. Across a partition both sides may act, so every result must carry a key by
// which two become one.
import { createHash } from 'node:crypto';
import type { SystemClock } from '../../shared/time/system-clock.ts';
import type { Job, Jobs } from './jobs.ts';

/** Time for the first in line to act, and for word of that to cross a slow link. */
const FIRST_TURN_MS = 15_000;
/** The others' turns are spread over this. */
const OTHER_TURNS_MS = 30_000;
/** After a start, time to link up and hear what was done or cancelled meanwhile. */
const SETTLE_MS = 3000;
const RECHECK_MS = 250;
/** The agreed time can jump, so no wait by it is longer than this. */
const LONGEST_WAIT_MS = 10_000;

export interface Duty {
  /** The same on every replica. */
  readonly key: string;
  /** The ID of the replica that is first in line. */
  readonly first: string;
  /** By the agreed time. */
  readonly dueAtMs: number;
  /** A site's replica may do it too, since the border takes what it writes. */
  readonly isForSites?: boolean;
}

export interface RotaPlan<D extends Duty> {
  /** What it does, to follow "could not" in the log. */
  readonly name: string;
  /** What is not known to be done and is due by then, the earliest first, in a bounded list. */
  due(byMs: number): readonly D[];
  /** Must ask again, in the commit that acts, whether the work is still wanted and allowed. */
  act(duty: D): Promise<unknown>;
}

export interface Standing {
  readonly id: string;
  readonly isSite?: boolean;
  readonly clock: Pick<SystemClock, 'monotonicMs'>;
  /** The time that the replicas agree on. */
  nowMs(): number;
  /** False while it is catching up, or the others outvote its clock. */
  isFit(): boolean;
}

/** When each duty was found due, by the monotonic clock: a turn must come though the time stalls. */
type FoundDue = Map<string, number>;

/** A duty that is put off is due anew. */
const nameOf = ({ key, dueAtMs }: Duty): string => `${key} ${dueAtMs}`;

export class Rota {
  private readonly startedAtMs: number;

  constructor(
    private readonly standing: Standing,
    private readonly jobs: Jobs,
  ) {
    this.startedAtMs = standing.clock.monotonicMs();
  }

  /** Zero if this replica should act now. If not, how long to wait before asking again. */
  waitMs({ key, first, dueAtMs, isForSites }: Duty, foundDueAtMs = Infinity): number {
    const { standing } = this;
    if (standing.isSite && !isForSites) return LONGEST_WAIT_MS;
    const monotonicMs = standing.clock.monotonicMs();
    const dueForMs = Math.max(standing.nowMs() - dueAtMs, monotonicMs - foundDueAtMs);
    const waitedMs = Math.min(dueForMs, monotonicMs - this.startedAtMs - SETTLE_MS);
    const leftMs = (first === standing.id ? 0 : turnOf(standing.id, key)) - waitedMs;
    if (leftMs > 0) return Math.min(leftMs, LONGEST_WAIT_MS);
    return standing.isFit() ? 0 : RECHECK_MS;
  }

  /** A job that does each duty in this replica's turn. Wake it when there is a new one. */
  add<D extends Duty>(plan: RotaPlan<D>): Job {
    const foundDue: FoundDue = new Map();
    const job: Job = this.jobs.add({
      name: plan.name,
      run: () => this.takeTurns(plan, foundDue, (delayMs) => job.wakeAfter(delayMs)),
    });
    return job;
  }

  private async *takeTurns<D extends Duty>(
    plan: RotaPlan<D>,
    foundDue: FoundDue,
    wakeAfter: (delayMs: number) => void,
  ): AsyncGenerator<void, void> {
    const failures: unknown[] = [];
    let nextMs = LONGEST_WAIT_MS;
    const duties = plan.due(this.standing.nowMs() + LONGEST_WAIT_MS);
    this.noteDue(duties, foundDue);
    for (const duty of duties) {
      const waitMs = this.waitMs(duty, foundDue.get(nameOf(duty)));
      // Having acted, it looks again soon, since the list may have been cut short.
      nextMs = Math.min(nextMs, waitMs || RECHECK_MS);
      if (waitMs > 0) continue;
      // One duty that fails must not hold up the rest.
      await plan.act(duty).catch((error: unknown) => failures.push(error));
      yield;
    }
    if (failures.length > 0) throw failures[0];
    wakeAfter(nextMs);
  }

  private noteDue(duties: readonly Duty[], foundDue: FoundDue): void {
    const [nowMs, monotonicMs] = [this.standing.nowMs(), this.standing.clock.monotonicMs()];
    const due = new Set(duties.filter(({ dueAtMs }) => dueAtMs <= nowMs).map(nameOf));
    for (const name of foundDue.keys()) if (!due.has(name)) foundDue.delete(name);
    for (const name of due) if (!foundDue.has(name)) foundDue.set(name, monotonicMs);
  }
}

function turnOf(replicaId: string, key: string): number {
  const share =
    createHash('sha256').update(`${replicaId} ${key}`).digest().readUInt32BE() / 2 ** 32;
  return FIRST_TURN_MS + Math.floor(share * OTHER_TURNS_MS);
}
