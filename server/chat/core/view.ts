import { LRUCache } from 'lru-cache';
import type { Heads } from '../../../shared/time/heads.ts';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { type ReadonlyVector, seqOf } from '../../../shared/time/vector.ts';
import type { EventLog } from '../../store/event-log.ts';

/** Bounds that lie outside all stamps. */
export const BELOW_ALL = '';
export const ABOVE_ALL = '~';

/** Enough of an event to tell whether a vector covers it. */
export interface Dot {
  readonly stamp: Stamp;
  readonly seq: number;
}

/**
 * A causal past within the log. Only events between its bounds need to be asked about one by one,
 * and they are few unless a partition is involved.
 */
export interface View {
  /** It has every event below this. */
  readonly floor: Stamp;
  /** It has no event above this. */
  readonly ceiling: Stamp;
  readonly has: (event: Dot) => boolean;
  /** The same for the views of a stream, each of which is the one before it and one more event. */
  readonly run?: object;
  /** It has gone on past the event that is being told, which was damaged then. */
  readonly isLate?: boolean;
}

export const WHOLE_LOG: View = Object.freeze({
  floor: ABOVE_ALL,
  ceiling: ABOVE_ALL,
  has: () => true,
});

export const lower = (a: Stamp, b: Stamp): Stamp => (a < b ? a : b);
export const higher = (a: Stamp, b: Stamp): Stamp => (a > b ? a : b);

export function highestOf(log: EventLog, entries: Iterable<[string, number]>): Stamp {
  return [...entries]
    .map(([origin, seq]) => log.at(origin, seq)?.stamp ?? ABOVE_ALL)
    .reduce(higher, BELOW_ALL);
}

/** The caller owes that the heads are stored. */
export function viewOf(log: EventLog, heads: Heads): View {
  return lasting(log, log.pastOf(heads), highestOf(log, Object.entries(heads)));
}

/** Gives a function that shows the log as it is now, however much is added before it is called. */
export function momentOf(log: EventLog): () => View {
  const { count } = log;
  const view = lasting(log, new Map(log.vector), log.highestStamp() ?? BELOW_ALL);
  return () => (log.count === count ? WHOLE_LOG : view);
}

/** It may be kept across commits: its floor sinks when a late event arrives below it. */
function lasting(log: EventLog, past: ReadonlyVector, ceiling: Stamp): View {
  let [floor, count] = [ABOVE_ALL, NaN];
  return {
    get floor() {
      if (count !== log.count) floor = log.missingFrom(past, 1)[0]?.stamp ?? ABOVE_ALL;
      count = log.count;
      return floor;
    },
    ceiling,
    has: ({ stamp, seq }) => seq <= seqOf(past, originOf(stamp)),
  };
}

export function without(stamp: Stamp, view: View): View {
  return {
    get floor() {
      return lower(view.floor, stamp);
    },
    ceiling: view.ceiling,
    has: (event) => event.stamp !== stamp && view.has(event),
  };
}

/** Fewer rows than this are read again as cheaply as they are remembered. */
const WORTH_CARRYING = 16;
const CARRIED_PER_RUN = 256;

/**
 * Takes what was worked out for one view of a run on to the next, so that a stream of n changes to
 * one message does not read n rows for each. Its owner brings the value up to date at each event.
 */
export class Carried<Value extends object> {
  private readonly runs = new WeakMap<object, LRUCache<Stamp, Value>>();

  get({ run }: View, id: Stamp): Value | undefined {
    return run && this.runs.get(run)?.get(id);
  }

  set({ run }: View, id: Stamp, value: Value): void {
    if (!run) return;
    const values = this.runs.get(run) ?? new LRUCache<Stamp, Value>({ max: CARRIED_PER_RUN });
    this.runs.set(run, values.set(id, value));
  }

  offer(view: View, id: Stamp, value: Value, rowsRead: number): void {
    if (rowsRead >= WORTH_CARRYING) this.set(view, id, value);
  }
}
