import { messageOf, Refusal } from '../../../shared/protocol/errors.ts';
import type { Cancel, Logger, Scheduler } from '../../replica/ports.ts';
import type { Context } from '../core/context.ts';
import type { SearchIndex } from './search-index.ts';

/** About three hundred short messages: small enough not to hold up other work. */
const SLICE_CHARS = 64 * 1024;
/** Between writes. It still keeps up with a few hundred posts a second. */
const BUSY_SLICE_CHARS = SLICE_CHARS / 2;
/** Lets a burst of posts pass, and gathers a trickle of them into one commit. */
const PAUSE_MS = 250;
const RETRY_MS = 5000;

/**
 * Keeps the search index behind the log, a slice at a time. It gives way to writes and catch-up,
 * and makes up the difference when they pause, or when someone searches.
 */
export class SearchIndexer {
  private readonly stopListening: Cancel;
  private cancelSlice: Cancel | undefined;
  private eventsAtLastSlice = 0;
  private isClosed = false;

  constructor(
    private readonly context: Context<{ readonly search: SearchIndex }>,
    private readonly scheduler: Scheduler,
    private readonly logger: Logger,
  ) {
    this.stopListening = context.replica.onDelivered(() => this.schedule(PAUSE_MS));
    if (this.backlog() > 0) this.schedule(PAUSE_MS);
  }

  /** Resolves when every event that is in the log now has been indexed. */
  async catchUp(): Promise<void> {
    const target = this.context.replica.log.count;
    const isBehind = (): boolean => this.context.tables.search.position < target;
    while (isBehind()) {
      this.indexSlice(SLICE_CHARS);
      if (isBehind()) await this.giveWay();
    }
  }

  /** Lets other work run in the middle of a long search. */
  async giveWay(): Promise<void> {
    await new Promise<void>((resolve) => this.scheduler.soon(resolve));
    if (this.isClosed) throw new Refusal('stopping', 'The replica is stopping.');
  }

  close(): void {
    this.isClosed = true;
    this.stopListening();
    this.cancelSlice?.();
  }

  private backlog(): number {
    return this.context.replica.log.count - this.context.tables.search.position;
  }

  private schedule(delayMs: number): void {
    this.cancelSlice ??= this.scheduler.after(delayMs, () => {
      this.cancelSlice = undefined;
      try {
        this.indexInBackground();
      } catch (error) {
        this.logger.warn({ reason: messageOf(error) }, 'search indexing failed');
        this.schedule(RETRY_MS);
      }
    });
  }

  private indexInBackground(): void {
    const { count } = this.context.replica.log;
    const isQuiet = count === this.eventsAtLastSlice;
    this.eventsAtLastSlice = count;
    if (this.backlog() > 0) this.indexSlice(isQuiet ? SLICE_CHARS : BUSY_SLICE_CHARS);
    if (this.backlog() > 0) this.schedule(isQuiet ? 0 : PAUSE_MS);
  }

  private indexSlice(chars: number): void {
    try {
      this.context.tables.search.advance(chars);
    } catch (error) {
      throw new Refusal(
        'storage_failed',
        `The search index could not be written: ${messageOf(error)}`,
      );
    }
  }
}
