import type { LogEvent } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { advanceHeads } from '../../../shared/time/heads.ts';
import { formatStamp, originOf, timeOf, type Stamp } from '../../../shared/time/stamp.ts';
import type { Vector } from '../../../shared/time/vector.ts';
import type { Notice } from '../../chat/core/notices.ts';
import type { Cursor, Cursors } from '../../replica/cursors.ts';

export interface Entry {
  readonly notice: Notice;
  readonly json: string;
}

/** What one `events` frame may hold, and the cursor of a client that has had it. */
export interface Page {
  readonly entries: readonly Entry[];
  readonly cursor: string;
}

/** Cuts a run of events into pages, and follows it so that each page's cursor is exact. */
export class Pager {
  private readonly heads: Vector;
  private highestStamp: Stamp;

  constructor(
    private readonly cursors: Cursors,
    start: Cursor,
  ) {
    this.heads = new Map(Object.entries(start.heads));
    this.highestStamp = formatStamp(start.time, '');
  }

  /**
   * The caller owes causal order, with no gap since the last call, and notices in the order of
   * their events. One event's notices stay on one page: no cursor names a place between them.
   */
  *pages(events: readonly LogEvent[], notices: readonly Notice[]): Generator<Page> {
    let entries: Entry[] = [];
    let chars = 0;
    let next = 0;
    for (const event of events) {
      const { stamp, seq, deps } = event;
      advanceHeads(this.heads, originOf(stamp), seq, deps);
      if (stamp > this.highestStamp) this.highestStamp = stamp;
      for (let notice = notices[next]; notice?.stamp === stamp; notice = notices[++next]) {
        const json = JSON.stringify(notice.event);
        entries.push({ notice, json });
        chars += json.length;
      }
      if (chars >= LIMITS.pageChars || event === events.at(-1)) {
        yield { entries, cursor: this.cursor() };
        entries = [];
        chars = 0;
      }
    }
  }

  private cursor(): string {
    const heads = Object.fromEntries(this.heads);
    return this.cursors.encode({ heads, time: timeOf(this.highestStamp) });
  }
}

/** Joins text that is already JSON, so that an event is serialised once however many get it. */
export function eventsFrame({ entries, cursor }: Page): Buffer {
  const events = entries.map(({ json }) => json).join(',');
  return Buffer.from(`{"type":"events","events":[${events}],"cursor":${JSON.stringify(cursor)}}`);
}
