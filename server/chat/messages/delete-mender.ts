import { messageOf } from '../../../shared/protocol/errors.ts';
import type { Cancel, Logger, Scheduler } from '../../replica/ports.ts';
import type { RandomBytes } from '../core/ids.ts';
import type { MessageContext } from './tables.ts';

/** Each replica adds up to as much again, so that one writes first and the others need not. */
const CHECK_MS = 150_000;
const DELETES_PER_COMMIT = 100;

/**
 * An erased post travels ahead of its `delete` event, which may then be lost with the only replica
 * that had it. Those that already had the text would keep it, so a replica that holds such a post
 * writes the delete again. If the first does come after all, two deletes are as good as one.
 */
export class DeleteMender {
  private readonly intervalMs: number;
  private cancelCheck: Cancel;
  private changesAtLastCheck = NaN;

  constructor(
    private readonly context: MessageContext,
    private readonly scheduler: Scheduler,
    private readonly logger: Logger,
    randomBytes: RandomBytes,
  ) {
    const [draw = 0] = randomBytes(1);
    this.intervalMs = CHECK_MS * (1 + draw / 256);
    this.cancelCheck = scheduler.after(this.intervalMs, () => this.check());
  }

  close(): void {
    this.cancelCheck();
  }

  private check(): void {
    this.cancelCheck = this.scheduler.after(this.intervalMs, () => this.check());
    this.mend().catch((error: unknown) => {
      this.logger.warn({ reason: messageOf(error) }, 'a lost delete could not be written again');
    });
  }

  private async mend(): Promise<void> {
    const { context } = this;
    const { changes } = context.tables.awaitedDeletes;
    // While the list changes, history is still arriving: by an import, or through a peer's catch-up.
    const isSettled = changes === this.changesAtLastCheck && context.replica.behind() === 0;
    this.changesAtLastCheck = changes;
    for (let last: string | undefined; isSettled;) {
      const posts = context.tables.awaitedDeletes.all(DELETES_PER_COMMIT);
      // A delete does not reach a post that is damaged.
      if (posts.length === 0 || posts.at(-1) === last) return;
      last = posts.at(-1);
      await context.write((emit) => posts.forEach((post) => emit('delete', { post })));
    }
  }
}
