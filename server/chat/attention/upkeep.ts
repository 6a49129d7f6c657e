import type { Cancel, Logger } from '../../replica/ports.ts';
import type { AttentionContext } from './tables.ts';

/** Does, at a start and between commits, the work that would otherwise stall one request. */
export class Upkeep {
  readonly close: Cancel;
  private knownOrigins = 0;
  private isClearing = false;

  constructor(
    private readonly context: AttentionContext,
    private readonly logger: Logger,
  ) {
    this.meetOrigins();
    this.close = context.replica.onDelivered(() => {
      this.meetOrigins();
      if (!this.isClearing && context.tables.caughtUp.hasLeftovers) void this.clearLeftovers();
    });
  }

  /** Asking for any past costs a few seeks for each origin that has arrived since the last. */
  private meetOrigins(): void {
    const { log } = this.context.replica;
    if (log.vector.size === this.knownOrigins) return;
    this.knownOrigins = log.vector.size;
    try {
      log.past({});
    } catch (error) {
      // A replica with a damaged file must still start, so that it can be mended.
      this.logger.warn({ err: error }, 'Cannot read how the origins of the log follow each other');
    }
  }

  private async clearLeftovers(): Promise<void> {
    const { context } = this;
    this.isClearing = true;
    try {
      while (context.tables.caughtUp.hasLeftovers) {
        await context.write(() => context.tables.caughtUp.resume());
      }
    } catch {
      // The replica reports a failed commit. The next marker in that channel goes on from here.
    } finally {
      this.isClearing = false;
    }
  }
}
