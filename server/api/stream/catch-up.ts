import { LIMITS } from '../../../shared/protocol/limits.ts';
import { covers } from '../../../shared/time/vector.ts';
import type { Cursor } from '../../replica/cursors.ts';
import type { ApiServices } from '../services.ts';
import type { Broadcast } from './broadcast.ts';
import { Pager, eventsFrame } from './pages.ts';
import { passes, type Subscriber } from './subscriber.ts';

/** Sends resuming streams exactly what their cursors do not cover, then hands them to the broadcast. */
export class CatchUp {
  private lastTurn = Promise.resolve();

  constructor(
    private readonly services: ApiServices,
    private readonly broadcast: Broadcast,
  ) {}

  /** The caller owes that the past of `since` is here. */
  async run(subscriber: Subscriber, since: Cursor): Promise<void> {
    const { replica, chat, cursors } = this.services;
    const { actor, channels, outlet } = subscriber;
    const pager = new Pager(cursors, since);
    const seen = replica.log.pastOf(since.heads);

    while (!covers(seen, replica.log.heads())) {
      await this.turn();
      if (!outlet.isOpen) return;
      const events = replica.log.missingFrom(seen, LIMITS.pageEvents, LIMITS.pageChars);
      const notices = chat.stream
        .replay(events, seen)
        .filter((notice) => passes(channels, notice.channel))
        .filter((notice) => chat.stream.reaches(actor, notice.audience));

      for (const page of pager.pages(events, notices)) {
        // A long stretch with nothing to show is still worth a cursor.
        if (page.entries.length === 0 && events.length < LIMITS.pageEvents) continue;
        const written = new Promise<void>((resolve) => outlet.write(eventsFrame(page), resolve));
        if (outlet.queuedBytes > LIMITS.pageChars) await written;
      }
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
