import type { Alert } from '../../../shared/protocol/attention.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { OPERATOR } from '../../chat/core/actor.ts';
import type { Cancel } from '../../replica/ports.ts';
import type { ApiServices } from '../services.ts';
import { ByUser, passes, type Subscriber } from './subscriber.ts';

/** Tells the streams that asked for it of each new message that concerns their user. */
export class Alerts {
  private readonly byUser = new ByUser();
  private stopListening: Cancel | undefined;

  constructor(private readonly services: ApiServices) {}

  add(subscriber: Subscriber): void {
    this.byUser.add(subscriber);
    const { feed, replica } = this.services;
    this.stopListening ??= feed.listen((events) => replica.log.reading(() => this.publish(events)));
  }

  delete(subscriber: Subscriber): void {
    this.byUser.delete(subscriber);
    if (!this.byUser.isEmpty) return;
    this.stopListening?.();
    this.stopListening = undefined;
  }

  /** A commit that ends a partition can hold thousands, so each user gets few for each channel. */
  private publish(events: readonly LogEvent[]): void {
    const { chat, replica } = this.services;
    const told = new Set<string>();
    const isDue = (user: string, channel: string, reason: string): boolean =>
      this.byUser.has(user) && !told.has(user + channel + reason);
    for (const event of events.toReversed()) {
      if (!chat.notifications.mayConcernAnyone(event)) continue;
      const recipients = chat.notifications.recipients(event.stamp, replica.nowMs(), isDue);
      let message: Alert['message'] | undefined;
      for (const { user, ...alert } of recipients) {
        message ??= chat.history.get(OPERATOR, chat.notifications.messageOf(event.stamp));
        if (!alert.reminder) told.add(user + message.channel + alert.reason);
        for (const { channels, outlet } of this.byUser.of(user)) {
          if (passes(channels, message.channel)) outlet.send({ type: 'alert', ...alert, message });
        }
      }
    }
  }
}
