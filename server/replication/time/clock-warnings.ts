import type { Warning } from '../../../shared/protocol/status.ts';
import { describeDuration } from '../../../shared/wording.ts';
import type { Instant } from './local-clock.ts';
import { averageOf, findMajority } from './majority.ts';
import type { KnownClock } from './survey.ts';
import { AGREEMENT_MS, ALARM_MS, RELEASE_SHARE } from './thresholds.ts';

/** A warning outlasts a redial, or the wait for new samples after a step. */
const OUT_OF_SIGHT_MS = 5000;
/** A warning outlasts a spell of congestion, in which the error bound hides the offset. */
const IN_DOUBT_MS = 30_000;

interface Standing {
  readonly warning: Warning;
  /** The least by which the clock was wrong. */
  readonly wrongByMs: number;
  /** When the clock was last surely wrong, and when it was last seen at all. */
  readonly provenMs: number;
  readonly seenMs: number;
}

/**
 * One warning for each wrong clock. It starts when the clock is surely wrong, whatever the error
 * of measurement, and ends when it has surely been mended, or is long in doubt or out of sight.
 */
export class ClockWarnings {
  private readonly standing = new Map<string, Standing>();

  update(clocks: readonly KnownClock[], now: Instant): void {
    const nowMs = now.monotonicMs;
    const majority = findMajority(clocks, AGREEMENT_MS);
    for (const clock of clocks) {
      // With no majority, clocks are compared with ours, which says nothing of ours.
      if (majority === undefined && clock.hops === 0) continue;
      const standing = this.standing.get(clock.id);
      // A clock that edges into the majority must not clear itself by moving the average.
      const others =
        majority && standing
          ? averageOf(majority.members.filter((other) => other !== clock))
          : majority;
      const aheadMs = clock.offsetMs - (others?.offsetMs ?? 0);
      const errorMs = clock.errorMs + (others?.errorMs ?? 0);
      const limitMs = AGREEMENT_MS * (standing ? RELEASE_SHARE : 1);
      const leastMs = Math.abs(aheadMs) - errorMs;
      const mostMs = Math.abs(aheadMs) + errorMs;

      if (leastMs > limitMs) {
        const warning: Warning = {
          id: `clock:${clock.id}`,
          level: levelOf(aheadMs, standing?.warning),
          message: describe(clock.name, aheadMs, majority !== undefined),
        };
        this.standing.set(clock.id, {
          warning,
          wrongByMs: leastMs,
          provenMs: nowMs,
          seenMs: nowMs,
        });
      } else if (standing && mostMs < standing.wrongByMs) {
        this.standing.delete(clock.id);
      } else if (standing) {
        this.standing.set(clock.id, { ...standing, seenMs: nowMs });
      }
    }
  }

  current({ monotonicMs: nowMs }: Instant): Warning[] {
    for (const [id, { provenMs, seenMs }] of this.standing) {
      if (nowMs - seenMs > OUT_OF_SIGHT_MS || nowMs - provenMs > IN_DOUBT_MS) {
        this.standing.delete(id);
      }
    }
    return [...this.standing.values()].map(({ warning }) => warning);
  }
}

export function setAsideWarning(name: string): Warning {
  return {
    id: 'clock-set-aside',
    level: 'alarm',
    message: `${name} has set its own clock aside, and takes its time from the others`,
  };
}

function levelOf(aheadMs: number, before: Warning | undefined): Warning['level'] {
  const limitMs = ALARM_MS * (before?.level === 'alarm' ? RELEASE_SHARE : 1);
  return Math.abs(aheadMs) > limitMs ? 'alarm' : 'warning';
}

function describe(name: string, aheadMs: number, hasMajority: boolean): string {
  const gap = `${describeDuration(Math.abs(aheadMs))} ${aheadMs > 0 ? 'ahead of' : 'behind'}`;
  return hasMajority
    ? `the clock of ${name} is ${gap} the others`
    : `the clock of ${name} is ${gap} this replica's, and no majority says which is right`;
}
