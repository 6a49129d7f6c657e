import type { CausewayClient, Message, StreamEvent } from '../../../shared/client/index.ts';
import { Observable } from '../state/observable.ts';
import { Timeline, messagesIn } from './timeline.ts';

/** An open thread: its first message, and a timeline of the replies. */
export class Thread {
  readonly root: Observable<Message>;
  readonly timeline: Timeline;

  constructor(client: Pick<CausewayClient, 'thread'>, root: Message) {
    this.root = new Observable(root);
    this.timeline = new Timeline({
      includes: ({ thread }) => thread === root.id,
      page: async (query) => {
        const before = this.root.get();
        const page = await client.thread(root.id, query);
        if (this.root.get() === before) this.root.set(page.root);
        return page;
      },
    });
  }

  get id(): string {
    return this.root.get().id;
  }

  apply(events: readonly StreamEvent[]): void {
    this.timeline.apply(events);
    const root = events.flatMap(messagesIn).findLast(({ id }) => id === this.id);
    if (root) this.root.set(root);
  }
}
