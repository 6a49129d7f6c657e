/** Each marker is an event that every replica keeps, so a busy channel does not get one a message. */
const SPACING_MS = 2000;

/** Sends a channel's read marker at once, and then no more often than it needs to. */
export class ReadMarker {
  private readonly send: (cursor: string) => Promise<unknown>;
  private waiting: string | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private closed = false;

  constructor(send: (cursor: string) => Promise<unknown>) {
    this.send = send;
  }

  /** The cursor was true when it was given, so it is safe to send whatever arrives meanwhile. */
  advance(cursor: string): void {
    this.waiting = cursor;
    if (!this.timer) this.flush();
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const cursor = this.waiting;
    if (!cursor) return;
    this.waiting = undefined;
    if (!this.closed) this.timer = setTimeout(() => this.flush(), SPACING_MS);
    this.send(cursor).catch(() => {
      // The channel stays unread, which is the safe way to be wrong, until the next flush.
      this.waiting ??= cursor;
    });
  }

  close(): void {
    this.closed = true;
    this.flush();
  }
}
