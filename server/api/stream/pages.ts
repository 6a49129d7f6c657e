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
  private entries: Entry[] = [];
  private chars = 0;

  constructor(
    private readonly cursors: Cursors,
    start: Cursor,
  ) {
    this.heads = new Map(Object.entries(start.heads));
    this.highestStamp = formatStamp(start.time, '');
  }

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  get isFull(): boolean {
    return this.chars >= LIMITS.pageChars;
  }

  /**
   * The caller owes causal order, with no gap. One event's notices stay on one page: no cursor
   * names a place between them.
   */
  add({ stamp, seq, deps }: LogEvent, notices: readonly Notice[]): void {
    advanceHeads(this.heads, originOf(stamp), seq, deps);
    if (stamp > this.highestStamp) this.highestStamp = stamp;
    for (const notice of notices) {
      const json = JSON.stringify(notice.event);
      this.entries.push({ notice, json });
      this.chars += json.length;
    }
  }

  /** All that has been added since the last page. */
  take(): Page {
    const { entries } = this;
    [this.entries, this.chars] = [[], 0];
    const heads = Object.fromEntries(this.heads);
    return { entries, cursor: this.cursors.encode({ heads, time: timeOf(this.highestStamp) }) };
  }

  /** For a whole commit, whose notices are in the order of their events. */
  *pages(events: readonly LogEvent[], notices: readonly Notice[]): Generator<Page> {
    let end = 0;
    for (const event of events) {
      const start = end;
      while (notices[end]?.stamp === event.stamp) end++;
      this.add(event, notices.slice(start, end));
      if (this.isFull || event === events.at(-1)) yield this.take();
    }
  }
}

/** Joins text that is already JSON, so that an event is serialised once however many get it. */
export function eventsFrame({ entries, cursor }: Page): Buffer {
  const events = entries.map(({ json }) => json).join(',');
  return Buffer.from(`{"type":"events","events":[${events}],"cursor":${JSON.stringify(cursor)}}`);
}
