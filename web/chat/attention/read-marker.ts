/** Each marker is an event that every replica keeps, so a busy channel does not get one a message. */
const MIN_SPACING_MS = 2000;
const MAX_SPACING_MS = 60_000;

/**
 * Sends a read marker at once, and then ever less often for as long as messages keep coming. What
 * waits is sent on leaving, so only another device that is open meanwhile sees the delay.
 */
export class ReadMarker {
  private waiting: string | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private spacingMs = MIN_SPACING_MS;
  private closed = false;

  constructor(private readonly send: (cursor: string) => Promise<unknown>) {}

  /** The cursor was true when it was given, so it is safe to send whatever arrives meanwhile. */
  advance(cursor: string): void {
    this.waiting = cursor;
    if (!this.timer) this.flush();
  }

  /** For a message that is addressed to the person, and so shows on their other devices. */
  hurry(): void {
    if (this.spacingMs === MIN_SPACING_MS) return;
    this.spacingMs = MIN_SPACING_MS;
    this.wait();
  }

  flush(): void {
    const cursor = this.waiting;
    if (!cursor) return;
    this.waiting = undefined;
    this.wait();
    this.send(cursor).catch(() => {
      // The channel stays unread, which is the safe way to be wrong, until the next flush.
      this.waiting ??= cursor;
    });
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    this.flush();
  }

  private wait(): void {
    clearTimeout(this.timer);
    if (this.closed) return;
    this.timer = setTimeout(() => {
      this.timer = undefined;
      this.spacingMs = this.waiting ? Math.min(2 * this.spacingMs, MAX_SPACING_MS) : MIN_SPACING_MS;
      this.flush();
    }, this.spacingMs);
  }
}
