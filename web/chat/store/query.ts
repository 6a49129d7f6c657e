import { atom } from 'nanostores';
import type { Alert, StreamEvent } from '../../../shared/client/index.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';

/** A burst of changes costs one request. */
const GATHER_MS = 250;
const RETRY_MS = 5000;
/** Past this, one request for everything is cheaper than one for each part. */
const FEW_PARTS = 4;

export const ALL = '*';

export type News = StreamEvent | ({ readonly kind: 'alert' } & Alert);

/**
 * Something that only a replica can work out, and so is asked for again when it may have changed.
 * Its requests go one at a time, so a later answer is a later state.
 */
export class LiveQuery {
  readonly error = atom<string | undefined>();

  private readonly stale = new Set<string>();
  private running = Promise.resolve();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private isClosed = false;

  /** `load` is given some parts, such as channels, or else `ALL` alone. */
  constructor(private readonly load: (parts: readonly string[]) => Promise<unknown>) {}

  /** Resolves once an answer to a request from now on has joined the store, or has failed to. */
  refresh(part = ALL): Promise<void> {
    this.stale.add(part);
    return this.hurry();
  }

  refreshSoon(part = ALL, delayMs = GATHER_MS): void {
    this.stale.add(part);
    if (!this.isClosed) this.timer ??= setTimeout(() => void this.hurry(), delayMs);
  }

  /** Asks now for whatever is stale. */
  hurry(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    return (this.running = this.running.then(() => this.run()));
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
  }

  private async run(): Promise<void> {
    const { stale } = this;
    if (this.isClosed || stale.size === 0) return;
    const parts = stale.has(ALL) || stale.size > FEW_PARTS ? [ALL] : [...stale];
    stale.clear();
    try {
      await this.load(parts);
      this.error.set(undefined);
    } catch (error) {
      this.error.set(messageOf(error));
      this.refreshSoon(ALL, RETRY_MS);
    }
  }
}
