import type { Alert } from '../../../shared/protocol/attention.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { OPERATOR } from '../../chat/core/actor.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { ApiServices } from '../services.ts';
import { passes, type Subscriber } from './subscriber.ts';

/** Tells the streams that asked for it of each new message that concerns their user. */
export class Alerts {
  private readonly byUser = new Map<string, Set<Subscriber>>();
  private stopListening: Cancel | undefined;

  constructor(private readonly services: ApiServices) {}

  add(subscriber: Subscriber): void {
    const { user } = subscriber.actor;
    this.byUser.set(user, (this.byUser.get(user) ?? new Set()).add(subscriber));
    this.stopListening ??= this.services.feed.listen((events) => this.publish(events));
  }

  delete(subscriber: Subscriber): void {
    const { user } = subscriber.actor;
    this.byUser.get(user)?.delete(subscriber);
    if (this.byUser.get(user)?.size === 0) this.byUser.delete(user);
    if (this.byUser.size > 0) return;
    this.stopListening?.();
    this.stopListening = undefined;
  }

  /** A commit that ends a partition can hold thousands, so each user gets few for each channel. */
  private publish(events: readonly LogEvent[]): void {
    const { chat, clock } = this.services;
    const told = new Set<string>();
    const isOnline = (user: string): boolean => this.byUser.has(user);
    for (const { kind, stamp } of events.toReversed()) {
      if (kind !== 'post') continue;
      let message: Alert['message'] | undefined;
      for (const { user, ...alert } of chat.notifications.recipients(
        stamp,
        clock.wallMs(),
        isOnline,
      )) {
        message ??= chat.history.get(OPERATOR, stamp);
        const place = user + message.channel + alert.reason;
        if (told.has(place)) continue;
        told.add(place);
        for (const { channels, outlet } of this.byUser.get(user) ?? []) {
          if (passes(channels, message.channel)) outlet.send({ type: 'alert', ...alert, message });
        }
      }
    }
  }
}
