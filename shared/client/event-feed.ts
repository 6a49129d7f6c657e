import { LIMITS } from '../protocol/limits.ts';
import type { StreamEvent } from '../protocol/stream.ts';
import type { Batch } from './stream.ts';

export type FeedEvent = StreamEvent & {
  /**
   * Save it once this event is handled, and pass it as `since` after a restart. Nothing is then
   * missed, though events that came in one frame with this one may come again.
   */
  readonly cursor: string;
};

/** Where a feed's events come from. */
export interface FeedSource {
  /** Settles when there will be no more batches. */
  run(onBatch: (batch: Batch) => Promise<void> | undefined): Promise<void>;
  stop(): void;
}

/** Events for a `for await` loop, in bounded memory however slow the loop is. */
export class EventFeed implements AsyncIterable<FeedEvent> {
  readonly #source: FeedSource;
  readonly #finished: Promise<void>;
  readonly #started: Promise<string>;
  readonly #queue: FeedEvent[] = [];
  #cursor: string | undefined;
  #isFinished = false;
  #onStarted: (cursor: string) => void = () => {};
  #wakeReader = (): void => {};
  #onDrained = (): void => {};

  constructor(source: FeedSource) {
    this.#source = source;
    this.#started = new Promise((resolve) => (this.#onStarted = resolve));
    this.#finished = source.run((batch) => this.#push(batch));
    // A failure is thrown to the reader, after the events that came before it.
    this.#finished.then(
      () => this.close(),
      () => this.#finish(),
    );
  }

  /** Resolves once the stream is open: whatever happens from then on will be in the feed. */
  async ready(): Promise<void> {
    await Promise.race([this.#started, this.#finished]);
  }

  /** Ends the loop. Leaving the loop does the same. */
  close(): void {
    this.#queue.length = 0;
    this.#source.stop();
    this.#finish();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<FeedEvent, void> {
    try {
      for (;;) {
        const event = this.#queue.shift();
        if (this.#queue.length === 0) this.#onDrained();
        if (event) yield event;
        else if (this.#isFinished) return await this.#finished;
        else await new Promise<void>((resolve) => (this.#wakeReader = resolve));
      }
    } finally {
      this.close();
    }
  }

  #finish(): void {
    this.#isFinished = true;
    this.#onDrained();
    this.#wakeReader();
  }

  #push({ events, cursor }: Batch): Promise<void> | undefined {
    // A frame's cursor covers all of its events, so only the last of them may carry it.
    const before = this.#cursor ?? cursor;
    events.forEach((event, index) => {
      this.#queue.push({ ...event, cursor: index === events.length - 1 ? cursor : before });
    });
    this.#cursor = cursor;
    this.#onStarted(cursor);
    this.#wakeReader();
    if (this.#queue.length < LIMITS.feedEvents) return undefined;
    return new Promise((resolve) => (this.#onDrained = resolve));
  }
}
