import { Emitter } from './emitter.ts';

export function splitCursor(cursor: string | undefined): string[] {
  return cursor?.split(',').filter(Boolean) ?? [];
}

/**
 * Everything that this client has been shown, as the cursors that no later one is known to cover.
 * Cursors are opaque, so only a replica can merge them: its answer covers all that were sent.
 */
export class Seen extends Emitter<{ change: void }> {
  private readonly latest = new Set<string>();
  private givenUp: readonly string[] = [];

  /** Oldest first. */
  get cursors(): string[] {
    return [...this.latest];
  }

  /** All of it as one value of `Causeway-After`. */
  get cursor(): string | undefined {
    return this.cursors.join(',') || undefined;
  }

  /** What was given up on. The next post is still stamped above it. */
  get abandoned(): readonly string[] {
    return this.givenUp;
  }

  add(cursor: string | undefined): void {
    this.advance(undefined, cursor);
  }

  /** The caller vouches that `next` covers `covered`. Either may be a list. */
  advance(covered: string | undefined, next: string | undefined): void {
    const old = splitCursor(covered);
    for (const cursor of old) this.latest.delete(cursor);
    for (const cursor of splitCursor(next)) this.latest.add(cursor);
    this.givenUp = this.givenUp.filter((cursor) => !old.includes(cursor));
    this.emit('change', undefined);
  }

  abandon(): void {
    this.givenUp = [...this.givenUp, ...this.latest];
    this.latest.clear();
    this.emit('change', undefined);
  }

  /** For cursors that no replica can read any more. */
  forgetAbandoned(): void {
    this.givenUp = [];
  }
}
