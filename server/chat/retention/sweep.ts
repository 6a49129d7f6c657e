// Which messages have had their time, and the jobs that expire them.
//
// While any retention is set, one replica marks the time about once an hour, and then writes the
// `expire` events that have come due. The others follow its events. A replica also sweeps as it starts,
// so one that was stopped halfway goes on. A replica whose log is damaged neither marks nor sweeps,
// since it may lack the setting that spares a message. Nor does a site's, which follows the full ones.
//
// A message is due when marks have counted its days. But a workspace may have years of history when
// retention is first set, so what was there then, and what is imported, is also due by its own date.
// The date of the admin's choice is the only reading of a wall clock.
//
// The log grows between the slices of a sweep. A verdict holds only pasts, which no later event enters.
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { isImported } from '../../../shared/time/imported.ts';
import { originOf, type Stamp, timeOf } from '../../../shared/time/stamp.ts';
import type { Job } from '../../replica/jobs.ts';
import type { EventLog } from '../../store/event-log.ts';
import type { Directory } from '../channels/permissions.ts';
import type { Context } from '../core/context.ts';
import type { Services, Storage } from '../core/subject.ts';
import { BELOW_ALL, type Dot } from '../core/view.ts';
import { decodePost, type MESSAGE_BODIES } from '../messages/events.ts';
import { contentOf } from '../messages/message-reader.ts';
import type { MessageTables } from '../messages/tables.ts';
import type { WORKSPACE_BODIES } from '../workspace/events.ts';
import type { RetentionSetting, WorkspaceTables } from '../workspace/settings.ts';
import type { Mark, RETENTION_BODIES, TimeMarks } from './time-marks.ts';

const MARKS_PER_DAY = 24;
const MARKS_PER_SLICE = 2000;
const ROWS_PER_SLICE = 1000;
/** What one `expire` event may cost each replica, in characters erased, and what a mention counts as. */
const [EXPIRE_CHARS, MENTION_CHARS] = [500_000, 500];

export type Needs = Directory & WorkspaceTables & MessageTables;

export type RetentionContext = Context<
  Storage & Needs & { readonly timeMarks: TimeMarks },
  typeof RETENTION_BODIES & typeof MESSAGE_BODIES & typeof WORKSPACE_BODIES
>;

/** Gives the job that sweeps. */
export function startSweeping(
  context: RetentionContext,
  { jobs, randomBytes }: Pick<Services<unknown>, 'jobs' | 'randomBytes'>,
  dayMs: number,
): Job {
  const { replica } = context;
  const sweeper = jobs.add({ name: 'expire old messages', run: () => sweep(context, dayMs) });

  // Each replica waits a little longer by chance, so that one is first and the others need not write.
  const [draw = 0] = randomBytes(1);
  const waitMs = Math.floor((dayMs / MARKS_PER_DAY) * (1 + draw / 2560));
  let held: { mark: Stamp | undefined; sinceMs: number } | undefined;
  const marker = jobs.add({
    name: 'mark the time for retention',
    wakeOn: ({ kind }) => kind === 'retention.mark',
    everyMs: waitMs,
    async run(): Promise<void> {
      const latest = context.tables.timeMarks.latest();
      const nowMs = replica.clock.monotonicMs();
      if (!held || held.mark !== latest?.stamp) held = { mark: latest?.stamp, sinceMs: nowMs };
      const leftMs = Math.ceil(held.sinceMs + waitMs - nowMs);
      if (leftMs > 0) return marker.wakeAfter(leftMs);
      if (!context.tables.workspace.hasRetention || !replica.isWhole() || replica.site) return;
      const totalMs = latest ? latest.totalMs + waitMs : 0;
      await context.write((emit) => emit('retention.mark', { follows: latest?.stamp, totalMs }));
      void sweeper.wake();
    },
  });
  return sweeper;
}

async function* sweep(context: RetentionContext, dayMs: number): AsyncGenerator<void, void> {
  if (!context.tables.workspace.hasRetention || context.replica.site) return;
  const chain: Mark[] = [];
  for (let mark = context.tables.timeMarks.latest(); mark;) {
    if (chain.push(mark) % MARKS_PER_SLICE === 0) yield;
    mark = context.tables.timeMarks.before(mark);
  }
  const verdicts = new Map<Stamp, Verdict>();
  for (const { id } of context.tables.channels.all()) {
    const setting = context.tables.workspace.retentionIn(id);
    if (!setting?.days) continue;
    const verdict =
      verdicts.get(setting.stamp) ??
      verdictOf(context.tables.log, setting, setting.days * dayMs, chain);
    verdicts.set(setting.stamp, verdict);
    yield* sweepChannel(context, id, setting, verdict);
  }
}

async function* sweepChannel(
  context: RetentionContext,
  channel: string,
  { stamp }: RetentionSetting,
  verdict: Verdict,
): AsyncGenerator<void, void> {
  for (const due of dueIn(context, channel, verdict)) {
    yield;
    while (due.length > 0) {
      const posts = due.splice(0, countForOneEvent(context, due)).map((row) => row.stamp);
      const isWritten = await context.write((emit) => {
        const isSame = context.tables.workspace.retentionIn(channel)?.stamp === stamp;
        if (!isSame || !context.replica.isWhole()) return false;
        emit('expire', { posts });
        return true;
      });
      if (!isWritten) return;
      yield;
    }
  }
}

/** Fewer than the limit if they are long, or name many people. */
function countForOneEvent({ tables }: RetentionContext, due: readonly Dot[]): number {
  const { log, messages } = tables;
  let [count, chars] = [0, 0];
  for (const { stamp } of due) {
    const post = messages.post(stamp);
    const mentions = post && contentOf(messages.amended(post)).mentions;
    chars += (log.get(stamp)?.body.length ?? 0) + MENTION_CHARS * (mentions?.length ?? 0);
    if (++count === LIMITS.expiredPerEvent || chars >= EXPIRE_CHARS) break;
  }
  return count;
}

/** Either reason is enough to make a message due. */
interface Verdict {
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
function verdictOf(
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
