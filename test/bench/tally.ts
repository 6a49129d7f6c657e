const PATIENCE_MS = 60_000;

/** Counts deliveries, and wakes its one waiter at the very delivery that it waits for. */
export class Tally {
  #count = 0;
  #waiter?: { count: number; wake: () => void };

  readonly add = (count: number) => {
    this.#count += count;
    if (this.#count === this.#waiter?.count) this.#waiter.wake();
  };

  /** Resolves after `more` further deliveries. */
  next(more: number) {
    return new Promise<void>((resolve, reject) => {
      const count = this.#count + more;
      const giveUp = () => reject(new Error(`${this.#count} deliveries came, of ${count}`));
      const timer = setTimeout(giveUp, PATIENCE_MS).unref();
      const wake = () => {
        clearTimeout(timer);
        resolve();
      };
      this.#waiter = { count, wake };
    });
  }
}
