import type { LinkId } from '../../replication/link-info.ts';
import type { Blob, Hash } from '../pieces.ts';
import type { FrameOf } from './frames.ts';
import type { Holdings, Output } from './ports.ts';

const ASK_EVERY_MS = 2000;
const HASHES_PER_ASK = 32;
/** Time for whoever wanted a blob to come back for it, or for the next range of it. */
const RECENT_MS = 10_000;

/**
 * Keeps a replica that fetches on demand within its allowance. It drops a blob only on the word of
 * a peer that keeps everything, and that has every event of ours: that peer then knows each use
 * that we know, so no delete can take the blob from it while it would have stayed here.
 */
export class Cache {
  /** The least recently used first. */
  private readonly entries = new Map<Hash, { blob: Blob; usedAtMs: number }>();
  private bytes = 0;
  private question: { number: number; hashes: Set<Hash> } | undefined;
  private askedAtMs = -Infinity;

  constructor(
    private readonly allowedBytes: number,
    private readonly holdings: Holdings,
    private readonly output: Output,
  ) {}

  get isOver(): boolean {
    return this.bytes > this.allowedBytes;
  }

  has(hash: Hash): boolean {
    return this.entries.has(hash);
  }

  /** Owed when a blob comes, is read, or gets a new use. A promise made before that is void. */
  touch(blob: Blob, usedAtMs: number): void {
    this.forget(blob.hash);
    this.entries.set(blob.hash, { blob, usedAtMs });
    this.bytes += blob.bytes;
  }

  forget(hash: Hash): void {
    this.bytes -= this.entries.get(hash)?.blob.bytes ?? 0;
    this.entries.delete(hash);
    this.question?.hashes.delete(hash);
  }

  kept({ number, hashes }: FrameOf<'kept'>): void {
    const asked = this.question?.number === number ? this.question.hashes : undefined;
    for (const hash of hashes) {
      const entry = this.entries.get(hash);
      if (!entry || !asked?.has(hash) || !this.isOver) continue;
      this.forget(hash);
      this.output.jobs.push({ type: 'drop', blob: entry.blob });
    }
    if (asked?.size === 0) this.askedAtMs = -Infinity;
  }

  advance(links: Iterable<LinkId>, nowMs: number): void {
    if (!this.isOver || nowMs - this.askedAtMs < ASK_EVERY_MS) return;
    this.askedAtMs = nowMs;
    // What nobody would keep goes to the back, or it would stand in the way of all the rest.
    for (const hash of [...(this.question?.hashes ?? [])]) {
      const entry = this.entries.get(hash);
      if (entry) this.touch(entry.blob, entry.usedAtMs);
    }
    const hashes: Hash[] = [];
    for (const [hash, { usedAtMs }] of this.entries) {
      if (nowMs - usedAtMs >= RECENT_MS && hashes.push(hash) === HASHES_PER_ASK) break;
    }
    if (hashes.length === 0) return;
    const number = this.output.nextNumber();
    const heads = this.holdings.heads();
    this.question = { number, hashes: new Set(hashes) };
    for (const link of links) this.output.send(link, { type: 'entrust', number, hashes, heads });
  }
}
