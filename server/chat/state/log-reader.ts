import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { EventLog } from '../../store/event-log.ts';

const PAGE_EVENTS = 500;

/** The log in delivery order. It holds no statement open, so the caller may write as it reads. */
export function* eventsAfter(
  log: EventLog,
  afterPosition: number,
): Generator<{ event: LogEvent; position: number }> {
  for (let next = afterPosition; ;) {
    const page = log.fromPosition(next, PAGE_EVENTS);
    const last = page.at(-1);
    if (!last) return;
    yield* page;
    next = last.position;
  }
}

export function eventAt(log: EventLog, position: number): LogEvent | undefined {
  return log.fromPosition(position - 1, 1)[0]?.event;
}
