import type { ReadableAtom } from 'nanostores';
import type { Cancel, Outbox } from '../../../shared/client/index.ts';

const FIRST_WAIT_MS = 2000;
const LONGEST_WAIT_MS = 10 * 60_000;
/** What is addressed to the person should not stay bright on their other devices. */
const ADDRESSED_WAIT_MS = 500;

/**
 * Each report of what was seen is an event that every replica keeps for good. So reports gather in
 * the outbox, and go ever less often while the person stays. All go when the person leaves, and so
 * only a device that nobody is looking at sees the delay.
 */
export class Reporter {
  private readonly stopListening: Cancel;
  private waitMs = FIRST_WAIT_MS;
  private soon: ReturnType<typeof setTimeout> | undefined;
  private later: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly outbox: Pick<Outbox, 'noteSeen' | 'sendSeen' | 'on' | 'changes'>,
    isPresent: ReadableAtom<boolean>,
  ) {
    this.stopListening = isPresent.listen((isThere) => {
      this.waitMs = FIRST_WAIT_MS;
      if (!isThere) this.send();
    });
  }

  report(seen: Parameters<Outbox['noteSeen']>[0]): void {
    const { views = [], messages = [] } = seen;
    this.outbox.noteSeen(seen);
    if (views.some((view) => view.clearsMark) || messages.some((message) => message.dismiss))
      return this.send();
    if (messages.length > 0) this.soon ??= setTimeout(() => this.send(), ADDRESSED_WAIT_MS);
    this.later ??= setTimeout(() => {
      this.waitMs = Math.min(4 * this.waitMs, LONGEST_WAIT_MS);
      this.send();
    }, this.waitMs);
  }

  /** Gives what has gathered a moment to go, before the session ends. */
  finish(): Promise<void> {
    this.send();
    return new Promise((resolve) => {
      const check = (): unknown =>
        this.outbox.changes.some(({ kind }) => kind === 'seen') || resolve();
      this.outbox.on('change', check);
      setTimeout(resolve, ADDRESSED_WAIT_MS);
      check();
    });
  }

  close(): void {
    this.stopListening();
    this.send();
  }

  private send(): void {
    clearTimeout(this.soon);
    clearTimeout(this.later);
    this.soon = this.later = undefined;
    this.outbox.sendSeen();
  }
}
