import { isImported } from '../../../shared/time/imported.ts';
import { originOf, type Stamp, timeOf } from '../../../shared/time/stamp.ts';
import type { EventLog } from '../../store/event-log.ts';
import { BELOW_ALL, type Dot } from '../core/view.ts';
import { decodePost } from '../messages/events.ts';
import type { RetentionSetting } from '../workspace/settings.ts';
import type { RetentionContext } from './tables.ts';
import type { Mark } from './time-marks.ts';

const ROWS_PER_SLICE = 1000;

/** Which messages have had their time. Either reason is enough. */
export interface Verdict {
  /** Messages dated before this are due, if `trustsDateOf` them. */
  readonly beforeMs: number;
  readonly trustsDateOf: (message: Dot) => boolean;
  /** A mark that is itself old enough. All of its past is due, whatever its dates. */
  readonly witness?: { readonly stamp: Stamp; readonly has: (message: Dot) => boolean };
}

function pastOf(log: EventLog, { stamp, seq }: Dot): (event: Dot) => boolean {
  const past = log.past({ [originOf(stamp)]: seq });
  return (event) => event.seq <= past.seqOf(originOf(event.stamp));
}

/**
 * Dates are believed only of what the admin had counted, and of imports. The day is the one on which
 * the admin chose, moved on by the time that marks have proved since. `chain` is newest first.
 */
export function verdictOf(
  log: EventLog,
  setting: RetentionSetting,
  keepMs: number,
  chain: readonly Mark[],
): Verdict {
  const nowMs = chain[0]?.totalMs ?? 0;
  const firstAfter = chain[countWhile(chain, (mark) => pastOf(log, mark)(setting)) - 1];
  const wasCounted = pastOf(log, setting);
  const witness = chain[countWhile(chain, ({ totalMs }) => nowMs - totalMs < keepMs)];
  return {
    beforeMs: setting.atMs + (nowMs - (firstAfter?.totalMs ?? nowMs)) - keepMs,
    trustsDateOf: (message) => isImported(message.stamp) || wasCounted(message),
    witness: witness && { stamp: witness.stamp, has: pastOf(log, witness) },
  };
}

/** By bisection: the caller owes that those which pass come first. */
function countWhile<T>(items: readonly T[], passes: (item: T) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(items[middle] as T)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The due messages of a channel, oldest first, in slices between which the log may change. Dates
 * count only down to the first message that is too young: what stands below that is no older,
 * whatever its writer's clock said.
 */
export function* dueIn(
  context: RetentionContext,
  channel: string,
  verdict: Verdict,
): Generator<(Dot & { deleted: number })[]> {
  const { beforeMs, trustsDateOf, witness } = verdict;
  let isOld = true;
  for (let after = BELOW_ALL; ;) {
    const { history, expired, log } = context.tables;
    const due = [];
    let read = 0;
    let isOver = true;
    for (const row of history.later(channel, after)) {
      after = row.stamp;
      // One clock that ran ahead leaves every later stamp in the future.
      isOld &&=
        timeOf(after).ms < beforeMs || (decodePost(log.get(after))?.sentAt ?? Infinity) < beforeMs;
      if (!isOld && after > (witness?.stamp ?? BELOW_ALL)) break;
      const isDue = (isOld && trustsDateOf(row)) || witness?.has(row);
      if (isDue && !(row.deleted && expired.has(after))) due.push(row);
      isOver = ++read < ROWS_PER_SLICE;
      if (!isOver) break;
    }
    yield due;
    if (isOver) return;
  }
}
