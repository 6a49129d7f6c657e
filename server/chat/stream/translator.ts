import type { LogEvent } from '../../../shared/protocol/event.ts';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { raise, type Vector } from '../../../shared/time/vector.ts';
import type { Actor } from '../actor.ts';
import type { ChatState } from '../chat-state.ts';
import { canRead } from '../commands/permissions.ts';
import { decode } from '../events.ts';
import type { Audience, Notice } from '../notices.ts';
import { type View, viewOf } from '../state/message-reader.ts';
import { directoryNotices } from './directory-notices.ts';
import { messageNotices } from './message-notices.ts';

/**
 * Turns log events into stream events. Each message is shown as it stood just after its event, so
 * a client that applies them in order never sees an effect before its cause, and ends up with what
 * a fresh load would give it.
 */
export class Translator {
  constructor(private readonly state: ChatState) {}

  /** For the events of the latest commit. The caller owes that no other commit has followed. */
  live(events: readonly LogEvent[]): Notice[] {
    let indexes: Map<Stamp, number> | undefined;
    const indexOf = (stamp: Stamp): number =>
      (indexes ??= new Map(events.map((event, index) => [event.stamp, index]))).get(stamp) ?? -1;
    return events.flatMap((event, index) =>
      this.translate(event, ({ stamp }) => indexOf(stamp) <= index),
    );
  }

  /** For events just read from the log, in causal order. Advances `seen` past each of them. */
  replay(events: readonly LogEvent[], seen: Vector): Notice[] {
    const view = viewOf(seen);
    return events.flatMap((event) => {
      raise(seen, originOf(event.stamp), event.seq);
      return this.translate(event, view);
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
    const event = decode(logEvent);
    if (!event) return [];
    switch (event.kind) {
      case 'post':
      case 'edit':
      case 'react':
      case 'delete':
        return messageNotices(this.state.tables, event, view);
      default:
        return directoryNotices(this.state.tables, event);
    }
  }
}
