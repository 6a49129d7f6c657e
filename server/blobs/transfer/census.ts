import type { LinkId } from '../../replication/link-info.ts';
import type { Hash } from '../pieces.ts';
import type { FrameOf } from './frames.ts';
import type { Output } from './ports.ts';

const ASK_EVERY_MS = 1000;

/** Which peers have all of some blobs, for as long as someone is counting copies. */
export class Census {
  private readonly lacking = new Map<LinkId, Set<Hash>>();
  private readonly unanswered = new Map<LinkId, number>();
  private askedAtMs = -Infinity;

  constructor(
    private readonly hashes: readonly Hash[],
    private readonly output: Output,
  ) {}

  /** Every peer that was asked has said what it has. */
  get isAnswered(): boolean {
    return this.askedAtMs > -Infinity && this.unanswered.size === 0;
  }

  isWholeAt(link: LinkId): boolean {
    return this.lacking.get(link)?.size === 0;
  }

  hear(link: LinkId, { number, hashes }: FrameOf<'have'>): void {
    if (this.unanswered.get(link) === number) this.unanswered.delete(link);
    for (const hash of hashes) this.lacking.get(link)?.delete(hash);
  }

  advance(links: Iterable<LinkId>, nowMs: number): void {
    if (nowMs - this.askedAtMs < ASK_EVERY_MS) return;
    this.askedAtMs = nowMs;
    for (const link of links) {
      const lacking = this.lacking.get(link) ?? new Set(this.hashes);
      this.lacking.set(link, lacking);
      if (lacking.size === 0) continue;
      const number = this.output.nextNumber();
      this.unanswered.set(link, number);
      this.output.send(link, {
        type: 'ask',
        number,
        blobs: [...lacking].map((hash) => ({ hash })),
      });
    }
  }
}
