import { messageOf, Refusal } from '../../shared/protocol/errors.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { originOf } from '../../shared/time/stamp.ts';
import { covers, seqOf } from '../../shared/time/vector.ts';
import type { Crossing } from '../replication/border/crossing.ts';
import { isStorageError } from '../store/database.ts';
import type { EventLog } from '../store/event-log.ts';
import type { Projection } from './ports.ts';

/** Stamps an event, appends it and applies it to the state, inside the transaction. */
export type Append = (kind: string, body: string) => LogEvent;

/** Reads the state and appends events. To refuse, it throws before its first append. */
export type Command<T> = (append: Append) => T;

/** Yields items until its time is spent, and always the first. */
export type InTime = <T>(items: readonly T[]) => Iterable<T>;

export interface Committed {
  /** All that was stored, in order. */
  readonly events: LogEvent[];
  /** The received events for which there was no time. */
  readonly leftOver: LogEvent[];
  /** Some were dropped, because an event in their past was not admitted. */
  readonly hasDropped: boolean;
}

interface Write {
  readonly command: Command<unknown>;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
}

const RETRY_MS = 1000;

/**
 * Puts all the writes of a tick in one transaction, so that they share one fsync. The transaction
 * never yields, so nothing outside it can see an event that is not yet on disk.
 */
export class GroupCommit {
  private queue: Write[] = [];
  private hasFailed = false;

  constructor(
    private readonly log: EventLog,
    private readonly projection: Projection,
    private readonly stamp: Append,
    private readonly crossing: Pick<Crossing, 'admit' | 'choked' | 'beforeWrite'>,
  ) {}

  get hasWrites(): boolean {
    return this.queue.length > 0;
  }

  enqueue<T>(command: Command<T>): Promise<T> {
    return new Promise<unknown>((resolve, reject) => {
      this.queue.push({ command, resolve, reject });
    }) as Promise<T>;
  }

  /** Stores others' events, then runs queued commands. Each has its own time, so neither starves. */
  commit(received: readonly LogEvent[], maxWrites: number, inTime: InTime): Committed {
    const writes = this.queue.splice(0, maxWrites);
    const events: LogEvent[] = [];
    const store = (event: LogEvent): LogEvent => {
      events.push(event);
      this.projection.apply(event, this.log.append(event));
      return event;
    };
    const append: Append = (kind, body) => {
      if (body.length > LIMITS.eventBodyChars) {
        throw new Refusal('too_large', `A change may be ${LIMITS.eventBodyChars} characters long.`);
      }
      const first = this.crossing.beforeWrite(kind, body);
      if (first) store(this.stamp(first.kind, first.body));
      return store(this.stamp(kind, body));
    };
    let [taken, hasDropped] = [0, false];
    const take = (event: LogEvent): void => {
      if (taken++ > events.length && !this.isNext(event)) return void (hasDropped = true);
      try {
        const admitted = this.crossing.admit(event);
        if (admitted) store(this.log.stranded.preferOwn(admitted));
      } catch (error) {
        if (!isStorageError(error)) this.crossing.choked(event);
        throw error;
      }
    };

    try {
      // Undoing a commit can be dear, and a disk that was full mostly still is.
      if (this.hasFailed) this.log.proveRoom();
      this.hasFailed = false;
      const { leftOver, answers } = this.log.transaction(() => {
        for (const event of inTime(received)) take(event);
        return {
          leftOver: received.slice(taken),
          answers: Array.from(inTime(writes), (write) => run(write, append, events)),
        };
      });
      this.queue.unshift(...writes.slice(answers.length));
      for (const answer of answers) answer();
      return { events, leftOver, hasDropped };
    } catch (error) {
      this.projection.rolledBack();
      this.hasFailed = isStorageError(error);
      const refusal = this.hasFailed ? storageRefusal(error) : error;
      for (const write of writes) write.reject(refusal);
      throw refusal;
    }
  }

  private isNext({ stamp, seq, deps }: LogEvent): boolean {
    const { vector } = this.log;
    return seq === seqOf(vector, originOf(stamp)) + 1 && covers(vector, deps);
  }
}

/** Even a refusal waits for the commit: it may rest on an earlier write of the same batch. */
function run(write: Write, append: Append, events: readonly LogEvent[]): () => void {
  const eventsBefore = events.length;
  try {
    const result = write.command(append);
    return () => write.resolve(result);
  } catch (error) {
    if (events.length > eventsBefore || isStorageError(error)) throw error;
    return () => write.reject(error);
  }
}

function storageRefusal(error: unknown): Refusal {
  const message = `The replica cannot write to its disk (${messageOf(error)}). Nothing was stored.`;
  return new Refusal('storage_failed', message, RETRY_MS);
}
