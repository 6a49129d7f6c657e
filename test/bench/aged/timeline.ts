import type { LogEvent } from '../../../shared/protocol/event.ts';
import { advanceHeads } from '../../../shared/time/heads.ts';
import { formatStamp, originOf, STAMP_ALPHABET } from '../../../shared/time/stamp.ts';
import type { Vector } from '../../../shared/time/vector.ts';

export const REPLICAS = 3;

/** Writes the log that three replicas would, without running them. Replica 0 is the one that stores it. */
export class Timeline {
  readonly #runs = Array.from({ length: REPLICAS }, () => ({ origin: '', seq: 0 }));
  readonly #heads: Vector = new Map();
  /** What the last replica has and writes while it is cut off. */
  #apart?: { heads: Vector; events: LogEvent[] };
  #starts = 0;

  constructor(
    public nowMs: number,
    private readonly store: (event: LogEvent) => void,
  ) {
    for (let replica = 0; replica < REPLICAS; replica++) this.restart(replica);
  }

  isApart(replica: number) {
    return this.#apart !== undefined && replica === REPLICAS - 1;
  }

  headsAt(replica: number) {
    return Object.fromEntries(this.#headsOf(replica));
  }

  restart(replica: number) {
    const run = (this.#starts++).toString(36).padStart(10, '0');
    this.#runs[replica] = { origin: STAMP_ALPHABET[10 + replica].repeat(6) + run, seq: 0 };
  }

  write(replica: number, kind: string, body: object) {
    const run = this.#runs[replica];
    const heads = this.#headsOf(replica);
    const deps: Record<string, number> = {};
    for (const [origin, seq] of heads) if (origin !== run.origin) deps[origin] = seq;
    const seq = ++run.seq;
    const sentAt = ++this.nowMs;
    const stamp = formatStamp({ ms: sentAt, counter: 0 }, run.origin);
    const json = JSON.stringify(seq === 1 ? { ...body, via: `replica-${replica}` } : body);
    const event = { stamp, seq, deps, sentAt, kind, body: json };
    advanceHeads(heads, run.origin, seq, deps);
    if (this.isApart(replica)) this.#apart!.events.push(event);
    else this.store(event);
    return stamp;
  }

  /** Cuts the last replica off, or leaves it so. */
  cut() {
    this.#apart ??= { heads: new Map(this.#heads), events: [] };
  }

  heal() {
    for (const event of this.#apart?.events ?? []) this.deliver(event);
    this.#apart = undefined;
  }

  /** Stores an event that was written out of everyone's sight. */
  deliver(event: LogEvent) {
    advanceHeads(this.#heads, originOf(event.stamp), event.seq, event.deps);
    this.store(event);
  }

  #headsOf(replica: number) {
    return this.isApart(replica) ? this.#apart!.heads : this.#heads;
  }
}
