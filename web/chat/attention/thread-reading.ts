import type { CausewayClient, Message } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import { ReadMarker } from './read-marker.ts';
import type { Reading } from './reading.ts';

export interface ThreadContext {
  readonly client: Pick<CausewayClient, 'inbox'>;
  readonly markThreadRead: (id: Stamp, cursor: string) => Promise<unknown>;
  /** Covers exactly the events that the page has applied. */
  readonly cursor: () => string;
}

/** An open thread's items in the inbox. They are cleared together, once they have been on screen. */
export class ThreadReading {
  readonly marker: ReadMarker;
  private isKnown = false;
  private hasUnmarked = false;
  private isHeld = false;
  private closed = false;

  constructor(
    readonly root: Stamp,
    private readonly reading: Reading,
    private readonly context: ThreadContext,
  ) {
    this.marker = new ReadMarker((cursor) => context.markThreadRead(root, cursor));
  }

  /** Nothing is marked until this has succeeded. */
  async begin(): Promise<void> {
    if (this.isKnown) return;
    const query = { unread: true, thread: this.root, limit: LIMITS.pageMessages };
    const { items } = await this.context.client.inbox(query);
    if (this.closed) return;
    for (const { message } of items.toReversed()) this.arrive(message);
    this.isKnown = true;
  }

  arrive(reply: Message): void {
    this.hasUnmarked = true;
    this.reading.awaitReply(reply);
  }

  /** The person has marked a reply as unread, and it stays so while the thread is open. */
  hold(): void {
    this.isHeld = true;
  }

  /** `isWatching`: the end of the thread is in front of the person. */
  review(isWatching: boolean): void {
    const isRead = this.isKnown && isWatching && !this.reading.awaitsIn(this.root);
    if (isRead && !this.isHeld) this.mark();
  }

  dismiss(): void {
    this.reading.dismissThread(this.root);
    if (this.isKnown) this.mark();
  }

  close(): void {
    this.closed = true;
    this.marker.close();
    this.reading.forgetReplies();
  }

  private mark(): void {
    if (!this.hasUnmarked) return;
    this.hasUnmarked = false;
    this.marker.advance(this.context.cursor());
  }
}
