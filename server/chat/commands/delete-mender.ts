import { messageOf } from '../../../shared/protocol/errors.ts';
import type { Cancel, Logger, Scheduler } from '../../replica/ports.ts';
import type { Context } from './context.ts';

/** Long enough for a peer to have announced a delete that it has. */
const PATIENCE_MS = 5000;
const DELETES_PER_COMMIT = 100;

/**
 * An erased post travels ahead of its `delete` event, which may then be lost with the only replica
 * that had it. Those that already had the text would keep it, so a replica that holds such a post
 * writes the delete again. If the first does come after all, two deletes are as good as one.
 */
export class DeleteMender {
  private readonly stopListening: Cancel;
  private cancelCheck: Cancel | undefined;

  constructor(
    private readonly context: Context,
    private readonly scheduler: Scheduler,
    private readonly logger: Logger,
  ) {
    this.stopListening = context.replica.onDelivered(() => this.schedule());
    this.schedule();
  }

  close(): void {
    this.stopListening();
    this.cancelCheck?.();
  }

  private schedule(): void {
    this.cancelCheck ??= this.scheduler.after(PATIENCE_MS, () => {
      this.cancelCheck = undefined;
      this.mend().catch((error: unknown) => {
        this.logger.warn({ reason: messageOf(error) }, 'a lost delete could not be written again');
      });
    });
  }

  private async mend(): Promise<void> {
    const { context } = this;
    if (context.tables.awaitedDeletes.isEmpty) return;
    this.schedule();
    if (!context.replica.isLevel()) return;
    await context.write((emit) => {
      for (const post of context.tables.awaitedDeletes.some(DELETES_PER_COMMIT)) {
        emit('delete', { post });
      }
    });
  }
}
