import { LIMITS } from '../protocol/limits.ts';
import type { Message } from '../protocol/messages.ts';
import type { StreamEvent } from '../protocol/stream.ts';
import type { Connection } from './connection.ts';
import { type Batch, postedIn, Stream } from './stream.ts';

export type FeedEvent = StreamEvent & {
  /**
   * Save it once this event is handled, and pass it as `since` after a restart. Nothing is then
   * missed, though events that came in one frame with this one may come again.
   */
  readonly cursor: string;
};

export interface FeedOptions {
  /** The cursor of the last event handled. Without it, events begin now. */
  since?: string;
  /** IDs or names. Without it, all that the token may read. */
  channels?: readonly string[];
}

/** What a feed needs of its client. */
interface FeedOwner {
  channel(reference: string): Promise<{ id: string }>;
  /** Hears of each new message before the loop does. */
  posted(message: Message): void;
}

/** Events for a `for await` loop, in bounded memory however slow the loop is. */
export class EventFeed implements AsyncIterable<FeedEvent> {
  readonly #finished: Promise<void>;
  readonly #started: Promise<string>;
  readonly #queue: FeedEvent[] = [];
  #stream: Stream | undefined;
  #cursor: string | undefined;
  #isFinished = false;
  #onStarted: (cursor: string) => void = () => {};
  #wakeReader = (): void => {};
  #onDrained = (): void => {};

  constructor(connection: Connection, options: FeedOptions, owner: FeedOwner) {
    this.#started = new Promise((resolve) => (this.#onStarted = resolve));
    this.#finished = this.#run(connection, options, owner);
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
    this.#stream?.stop();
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

  async #run(
    connection: Connection,
    { since, channels }: FeedOptions,
    owner: FeedOwner,
  ): Promise<void> {
    // IDs still find their channels when the stream resumes after a rename.
    const found = channels && (await Promise.all(channels.map((one) => owner.channel(one))));
    if (this.#isFinished) return;
    this.#stream = new Stream(connection, {
      since: since?.trim() || undefined,
      channels: found?.map(({ id }) => id),
      forever: false,
      onBatch: (batch) => {
        for (const message of postedIn(batch)) owner.posted(message);
        return this.#push(batch);
      },
    });
    await this.#stream.run();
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
