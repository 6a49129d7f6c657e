/** Runs the work of one key in the order of calling, and that of different keys side by side. */
export class KeyedQueue {
  private readonly last = new Map<string, Promise<void>>();

  run<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = (this.last.get(key) ?? Promise.resolve()).then(work);
    const forget = (): void => {
      if (this.last.get(key) === ended) this.last.delete(key);
    };
    const ended = result.then(forget, forget);
    this.last.set(key, ended);
    return result;
  }
}
