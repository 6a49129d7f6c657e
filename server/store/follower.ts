// The one way to keep up with the log: for a stream that resumes, a bot, or background work.
//
// The log is the queue, so a reader that is slow or away costs no memory, and misses nothing. Its
// place is a vector, which means the same on every replica. Events come in stamp order, which is causal.
import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Heads } from '../../shared/time/heads.ts';
import { originOf, type Stamp } from '../../shared/time/stamp.ts';
import { covers, raise, type Vector } from '../../shared/time/vector.ts';
import { isDamaged } from '../replication/stand-ins.ts';
import type { EventLog } from './event-log.ts';

/** Pages double from this, so a reader that stops early has not read much more than it used. */
const FIRST_PAGE_EVENTS = 8;

export interface Followed {
  readonly log: EventLog;
  /** Whether a good copy of this damaged event is on its way. */
  canMend(standIn: LogEvent): boolean;
}

export class LogFollower {
  /** It stands before a damaged event that is about to be mended, and gives nothing until then. */
  isWaiting = false;
  /** The damaged events that it went past, since no copy was in reach. */
  private readonly passedOver = new Set<Stamp>();

  /** It begins after `seen`, which it advances. The caller owes that all of that is stored. */
  constructor(
    private readonly source: Followed,
    readonly seen: Vector = new Map(source.log.vector),
  ) {}

  get isCaughtUp(): boolean {
    return this.hasPassed(this.source.log.heads());
  }

  hasPassed(heads: Heads): boolean {
    return covers(this.seen, heads);
  }

  /** Passes an event unread, with all of its origin before it. */
  skip({ stamp, seq }: LogEvent): void {
    raise(this.seen, originOf(stamp), seq);
  }

  /**
   * Each event is passed only as it is taken. The caller may stop at any one, or pause there while
   * commits go by: what they add or erase is then read afresh.
   */
  *next(limit = Infinity): Generator<LogEvent> {
    const { log } = this.source;
    this.isWaiting = false;
    for (let size = FIRST_PAGE_EVENTS; limit > 0 && !this.isCaughtUp;) {
      const { count } = log;
      for (const read of log.missingFrom(this.seen, Math.min(size, limit), LIMITS.pageChars)) {
        // Mending adds no event, so a page does not show that it is out of date.
        const event = isDamaged(read) ? (log.at(originOf(read.stamp), read.seq) ?? read) : read;
        if (isDamaged(event)) {
          this.isWaiting = this.source.canMend(event);
          if (this.isWaiting) return;
          this.passedOver.add(event.stamp);
        }
        this.skip(event);
        limit--;
        yield event;
        if (log.count !== count) break;
      }
      size = log.count === count ? Math.min(2 * size, LIMITS.pageEvents) : FIRST_PAGE_EVENTS;
    }
  }

  /** Those that it went past and that have since been mended, for a reader who takes late over never. */
  *late(): Generator<LogEvent> {
    for (const stamp of this.passedOver) {
      const event = this.source.log.get(stamp);
      if (!event || isDamaged(event)) continue;
      this.passedOver.delete(stamp);
      yield event;
    }
  }
}
