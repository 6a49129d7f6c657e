import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { EventLog } from '../../store/event-log.ts';

/** Pages double up to this, so a caller that stops early has not read much more than it used. */
const MAX_PAGE_EVENTS = 256;

/** The log in delivery order. It holds no statement open, so the caller may write as it reads. */
export function* eventsAfter(
  log: EventLog,
  afterPosition: number,
): Generator<{ event: LogEvent; position: number }> {
  for (let next = afterPosition, size = 8; ; size = Math.min(2 * size, MAX_PAGE_EVENTS)) {
    const page = log.fromPosition(next, size);
    const last = page.at(-1);
    if (!last) return;
    yield* page;
    next = last.position;
  }
}

export function eventAt(log: EventLog, position: number): LogEvent | undefined {
  return log.fromPosition(position - 1, 1)[0]?.event;
}
