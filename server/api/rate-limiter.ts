import { LRUCache } from 'lru-cache';
import type { SystemClock } from '../../shared/time/system-clock.ts';

/** Bounds memory. Forgetting the key that has been quiet longest only forgives it. */
const REMEMBERED_KEYS = 20_000;

interface Bucket {
  turns: number;
  countedAtMs: number;
}

/** A token bucket for each key: `turns` at once, refilled evenly over `periodMs`. */
export class RateLimiter {
  private readonly buckets = new LRUCache<string, Bucket>({
    maxSize: REMEMBERED_KEYS,
    sizeCalculation: () => 1,
  });
  private readonly capacity: number;
  private readonly turnMs: number;

  constructor(
    private readonly clock: SystemClock,
    turns: number,
    periodMs: number,
  ) {
    this.capacity = Math.max(1, turns);
    this.turnMs = periodMs / turns;
  }

  /** Takes a turn and returns 0, or else returns the milliseconds until there is one. */
  take(key: string): number {
    const bucket = this.refilled(key);
    if (bucket.turns < 1) return Math.ceil((1 - bucket.turns) * this.turnMs);
    bucket.turns -= 1;
    return 0;
  }

  giveBack(key: string): void {
    this.refilled(key).turns += 1;
  }

  private refilled(key: string): Bucket {
    const nowMs = this.clock.monotonicMs();
    let bucket = this.buckets.get(key);
    if (!bucket) {
      bucket = { turns: this.capacity, countedAtMs: nowMs };
      this.buckets.set(key, bucket);
    }
    const earned = (nowMs - bucket.countedAtMs) / this.turnMs;
    bucket.turns = Math.min(this.capacity, bucket.turns + earned);
    bucket.countedAtMs = nowMs;
    return bucket;
  }
}
