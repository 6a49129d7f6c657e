/** How many of something each key holds at the moment. */
export class Counts {
  total = 0;
  private readonly counts = new Map<string, number>();

  of(key: string): number {
    return this.counts.get(key) ?? 0;
  }

  /** Counts one more, and returns the way to take that back. */
  add(key: string): () => void {
    this.change(key, 1);
    return () => this.change(key, -1);
  }

  private change(key: string, by: number): void {
    this.total += by;
    if (this.counts.set(key, this.of(key) + by).get(key) === 0) this.counts.delete(key);
  }
}
