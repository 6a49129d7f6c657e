import TinyQueue from 'tinyqueue';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { compareStamps, originOf, type Origin } from '../../shared/time/stamp.ts';
import { seqOf, type ReadonlyVector } from '../../shared/time/vector.ts';

type ReadOrigin = (origin: Origin, afterSeq: number, limit: number) => LogEvent[];

/** The next events of one origin: `head`, then the rest of a chunk in reverse. */
interface Run {
  head: LogEvent;
  rest: LogEvent[];
  chunkSize: number;
}

const MAX_CHUNK_EVENTS = 128;

/**
 * The events in `stored` and not in `have`, in stamp order. It merges the origins' own sequences,
 * so it never reads an event that `have` covers, however those are interleaved.
 */
export function* missingInStampOrder(
  stored: ReadonlyVector,
  have: ReadonlyVector,
  read: ReadOrigin,
): Generator<LogEvent> {
  const runs = new TinyQueue<Run>([], (a, b) => compareStamps(a.head.stamp, b.head.stamp));
  const startRun = (origin: Origin, afterSeq: number, chunkSize: number): void => {
    if (afterSeq >= seqOf(stored, origin)) return;
    const rest = read(origin, afterSeq, chunkSize).reverse();
    const head = rest.pop();
    if (head) runs.push({ head, rest, chunkSize });
  };

  // Chunks start at one event and double, since most origins add nothing to a given page.
  for (const origin of stored.keys()) startRun(origin, seqOf(have, origin), 1);
  for (let run = runs.pop(); run; run = runs.pop()) {
    const { head, rest, chunkSize } = run;
    yield head;
    const next = rest.pop();
    if (next) runs.push({ head: next, rest, chunkSize });
    else startRun(originOf(head.stamp), head.seq, Math.min(2 * chunkSize, MAX_CHUNK_EVENTS));
  }
}
