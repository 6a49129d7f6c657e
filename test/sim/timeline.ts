import TinyQueue from 'tinyqueue';

/** Far more than any catch-up or job needs. */
const MOST_TASKS_AT_ONE_INSTANT = 200_000;

/** Virtual time: the true time of a run, which no replica can read. */
export class Timeline {
  nowMs = 0;
  private scheduled = 0;
  private readonly tasks = new TinyQueue([], (a, b) => a.atMs - b.atMs || a.order - b.order);

  after(delayMs: number, run: () => void) {
    const task = { atMs: this.nowMs + delayMs, order: this.scheduled++, run };
    this.tasks.push(task);
    return () => void (task.run = () => {});
  }

  async run(durationMs: number) {
    const endMs = this.nowMs + durationMs;
    let tasksAtInstant = 0;
    await settlePromises();
    while (this.tasks.length > 0 && this.tasks.peek().atMs <= endMs) {
      const task = this.tasks.pop();
      if (task.atMs !== this.nowMs) tasksAtInstant = 0;
      if (++tasksAtInstant > MOST_TASKS_AT_ONE_INSTANT)
        throw new Error(`at ${Math.round(this.nowMs)} ms, time stands still`);
      this.nowMs = task.atMs;
      task.run();
      // Promises settle at the instant that resolved them, so they too replay exactly.
      if (this.tasks.peek()?.atMs !== this.nowMs) await settlePromises();
    }
    this.nowMs = endMs;
  }

  /** Returns whether the condition came to hold within the limit. */
  async runUntil(condition: () => boolean, limitMs = 60_000, stepMs = 10) {
    const endMs = this.nowMs + limitMs;
    while (!condition()) {
      if (this.nowMs >= endMs) return false;
      await this.run(stepMs);
    }
    return true;
  }

  /** Lets time pass until the promise settles. */
  async finish<T>(promise: Promise<T>) {
    let isSettled = false;
    const settle = () => (isSettled = true);
    promise.then(settle, settle);
    if (!(await this.runUntil(() => isSettled, 60_000, 1))) throw new Error('it never settled');
    return promise;
  }
}

const settlePromises = () => new Promise((resolve) => process.nextTick(resolve));
