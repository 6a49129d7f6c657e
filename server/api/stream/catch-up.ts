import { LIMITS } from '../../../shared/protocol/limits.ts';
import { behind } from '../../chat/core/context.ts';
import type { Cursor } from '../../replica/cursors.ts';
import type { ApiServices } from '../services.ts';
import type { Broadcast } from './broadcast.ts';
import { Pager, eventsFrame } from './pages.ts';
import type { Subscriber } from './subscriber.ts';

const TURN_MS = 20;

/** Sends resuming streams exactly what their cursors do not cover, then hands them to the broadcast. */
export class CatchUp {
  private lastTurn = Promise.resolve();

  constructor(
    private readonly services: ApiServices,
    private readonly broadcast: Broadcast,
  ) {}

  /** The caller owes that the past of `since` is here. */
  async run(subscriber: Subscriber, since: Cursor): Promise<void> {
    const { chat, cursors, clock } = this.services;
    const { actor, channels, outlet } = subscriber;
    const pager = new Pager(cursors, since);
    const follower = chat.stream.follow(since.heads, actor, channels);
    let eventsSinceCursor = 0;

    while (!follower.isCaughtUp) {
      await this.turn();
      if (!outlet.isOpen) return;
      const endMs = clock.monotonicMs() + TURN_MS;
      for (const { event, notices } of follower.next(LIMITS.pageEvents)) {
        pager.add(event, notices);
        eventsSinceCursor++;
        if (pager.isFull || clock.monotonicMs() >= endMs) break;
      }
      // A cursor past an event that is about to be mended would lose it for good.
      if (follower.place.isWaiting) throw behind('A good copy of an event');
      // A long stretch with nothing to show is still worth a cursor.
      if (pager.isEmpty && eventsSinceCursor < LIMITS.pageEvents) continue;
      eventsSinceCursor = 0;
      const written = new Promise<void>((resolve) =>
        outlet.write(eventsFrame(pager.take()), resolve),
      );
      if (outlet.queuedBytes > LIMITS.pageChars) await written;
    }
    // Nothing is awaited between the loop's last test and this, so no commit falls between them.
    if (outlet.isOpen) this.broadcast.add(subscriber);
  }

  /** One page a tick over all streams, so that a crowd from a dead replica cannot stall this one. */
  private turn(): Promise<void> {
    const { scheduler } = this.services;
    this.lastTurn = this.lastTurn.then(() => new Promise((resolve) => scheduler.soon(resolve)));
    return this.lastTurn;
  }
}
