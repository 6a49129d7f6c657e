import type { z } from 'zod';
import type { Cancel, Scheduler } from '../../replica/ports.ts';
import type { Replica } from '../../replica/replica.ts';

/**
 * Signals and timers. A signal reaches every replica that a path of links leads to, through those
 * that cannot read it too. It may be lost, repeated or late, and is never stored.
 */
export class Wire {
  private readonly cancels = new Set<Cancel>();
  private isClosed = false;

  constructor(
    private readonly replica: Pick<Replica, 'signal' | 'onSignal'>,
    private readonly scheduler: Pick<Scheduler, 'after'>,
  ) {}

  send(topic: string, body: object): void {
    if (!this.isClosed) this.replica.signal(`${topic} ${JSON.stringify(body)}`);
  }

  /** What the schema cannot read is skipped: a later version may have sent it. */
  listen<T>(topic: string, schema: z.ZodType<T>, listener: (body: T) => void): void {
    const stop = this.replica.onSignal((text) => {
      if (!text.startsWith(`${topic} `)) return;
      const { data } = schema.safeParse(JSON.parse(text.slice(topic.length)));
      if (data !== undefined) listener(data);
    });
    this.cancels.add(stop);
  }

  after(delayMs: number, task: () => void): Cancel {
    if (this.isClosed) return () => undefined;
    const cancel = this.scheduler.after(delayMs, () => {
      this.cancels.delete(cancel);
      task();
    });
    this.cancels.add(cancel);
    return () => {
      this.cancels.delete(cancel);
      cancel();
    };
  }

  close(): void {
    this.isClosed = true;
    for (const cancel of this.cancels) cancel();
  }
}
