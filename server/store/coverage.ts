const WHOLE = Infinity;

/**
 * A vector, written as its difference from the log. Origins are numbered as they arrived, and of
 * those up to `newest` only the ones in `partial` are not wholly covered. So its size follows the
 * origins that ran at one time, and not the number of restarts.
 */
export class Coverage {
  newest = 0;
  readonly partial = new Map<number, number>();

  seqOf(id: number): number {
    return id > this.newest ? 0 : (this.partial.get(id) ?? WHOLE);
  }

  isWhole(id: number): boolean {
    return this.seqOf(id) === WHOLE;
  }

  /** The highest origin up to `id` that is not wholly covered, or 0. */
  openAtOrBelow(id: number): number {
    if (!this.isWhole(id)) return id;
    let open = 0;
    for (const other of this.partial.keys()) if (other < id && other > open) open = other;
    return open;
  }

  raise(id: number, seq: number): void {
    while (this.newest < id) this.partial.set(++this.newest, 0);
    if (seq > this.seqOf(id)) this.partial.set(id, seq);
  }

  join(other: Coverage): void {
    for (const [id, seq] of this.partial) {
      if (other.isWhole(id)) this.partial.delete(id);
      else this.partial.set(id, Math.max(seq, other.seqOf(id)));
    }
    for (const [id, seq] of other.partial) if (id > this.newest) this.partial.set(id, seq);
    this.newest = Math.max(this.newest, other.newest);
  }
}
