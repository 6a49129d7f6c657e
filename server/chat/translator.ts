import type { LogEvent } from '../../shared/protocol/event.ts';
import { originOf, type Stamp } from '../../shared/time/stamp.ts';
import { raise, seqOf, type Vector } from '../../shared/time/vector.ts';
import { canRead } from './channels/permissions.ts';
import type { ChatState } from './chat-state.ts';
import type { Actor } from './core/actor.ts';
import { decode } from './core/events.ts';
import type { Audience, Notice } from './core/notices.ts';
import { ABOVE_ALL, type Dot, higher, highestOf, lower, type View } from './core/view.ts';
import { BODY_SCHEMAS, subjectOf } from './subjects.ts';

function lowestAfterEach(events: readonly LogEvent[]): Stamp[] {
  let lowest = ABOVE_ALL;
  const floors = events.toReversed().map(({ stamp }) => {
    const floor = lowest;
    lowest = lower(lowest, stamp);
    return floor;
  });
  return floors.reverse();
}

/**
 * Turns log events into stream events. Each message is shown as it stood just after its event, so
 * a client that applies them in order never sees an effect before its cause, and ends up with what
 * a fresh load would give it.
 */
export class Translator {
  /** Where the log ended when `live` was last called. */
  private lastEnd = { count: NaN, highest: ABOVE_ALL };

  constructor(private readonly state: ChatState) {}

  /** For the events of the latest commit. The caller owes that no other commit has followed. */
  live(events: readonly LogEvent[]): Notice[] {
    const { log } = this.state.tables;
    const followsLast = this.lastEnd.count + events.length === log.count;
    let ceiling = followsLast ? this.lastEnd.highest : ABOVE_ALL;
    this.lastEnd = { count: log.count, highest: log.highestStamp() ?? ABOVE_ALL };

    // Made only if asked for, which a plain post never does.
    let indexes: Map<Stamp, number> | undefined;
    const indexOf = (stamp: Stamp): number =>
      (indexes ??= new Map(events.map((event, index) => [event.stamp, index]))).get(stamp) ?? -1;
    const floors = lowestAfterEach(events);
    return events.flatMap((event, index) => {
      ceiling = higher(ceiling, event.stamp);
      const has = ({ stamp }: Dot): boolean => indexOf(stamp) <= index;
      return this.translate(event, { floor: floors[index] ?? ABOVE_ALL, ceiling, has });
    });
  }

  /** For what `log.missingFrom(seen)` has just given. Advances `seen` past each event. */
  replay(events: readonly LogEvent[], seen: Vector): Notice[] {
    const has = ({ stamp, seq }: Dot): boolean => seq <= seqOf(seen, originOf(stamp));
    const highestSeen = highestOf(this.state.tables.log, seen);
    return events.flatMap((event) => {
      const { stamp, seq } = event;
      raise(seen, originOf(stamp), seq);
      return this.translate(event, { floor: stamp, ceiling: higher(highestSeen, stamp), has });
    });
  }

  /** By present membership: one who has been removed is not sent the past on resuming. */
  reaches(actor: Actor, audience: Audience): boolean {
    if (audience.to === 'everyone') return true;
    if (audience.to === 'users')
      return actor.kind === 'user' && audience.users.includes(actor.user);
    const channel = this.state.tables.channels.get(audience.channel);
    return channel !== undefined && canRead(actor, channel);
  }

  private translate(logEvent: LogEvent, view: View): Notice[] {
    const event = decode(BODY_SCHEMAS, logEvent);
    return (event && subjectOf(event.kind)?.notices?.(this.state.tables, event, view)) ?? [];
  }
}
