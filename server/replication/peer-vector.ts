// The two ends of a link keep each other told of what they have on disk.
import type { Origin } from '../../shared/time/stamp.ts';
import {
  raise,
  seqOf,
  type ReadonlyVector,
  type Vector,
  type VectorEntries,
} from '../../shared/time/vector.ts';
import type { StoredLog } from './stored-log.ts';

/**
 * What one peer is known to have on disk: its row of the matrix clock (Wuu and Bernstein). The
 * distances either way are kept as entries move, so reading them never walks the vector.
 */
export class PeerVector {
  private readonly entries: Vector = new Map();
  private count = 0;
  /** Events that both of us have. */
  private shared = 0;

  constructor(private readonly log: StoredLog) {}

  get vector(): ReadonlyVector {
    return this.entries;
  }

  /** Events that we have and the peer is not known to. */
  get lag(): number {
    return this.log.count - this.shared;
  }

  /** Events that the peer has and we do not. */
  get lead(): number {
    return this.count - this.shared;
  }

  has(origin: Origin, seq: number): boolean {
    return seqOf(this.entries, origin) >= seq;
  }

  learn(origin: Origin, seq: number): void {
    const gain = raise(this.entries, origin, seq);
    if (gain === 0) return;
    const ours = seqOf(this.log.vector, origin);
    this.count += gain;
    this.shared += Math.min(seq, ours) - Math.min(seq - gain, ours);
  }

  /** Our own log gained the events of `origin` after `fromSeq`, up to `toSeq`. */
  weStored(origin: Origin, fromSeq: number, toSeq: number): void {
    const theirs = seqOf(this.entries, origin);
    this.shared += Math.min(theirs, toSeq) - Math.min(theirs, fromSeq);
  }
}

/** A whole vector of more entries is too large to repeat every second on a thin link. */
const BULKY_ENTRIES = 100;
/** What an entry takes at under 32 kbit/s. */
export const ENTRY_MS = 8;

/**
 * Tells one peer our vector by its changes. An entry rides on every heartbeat until one of those
 * is acknowledged, so any report that arrives makes up for all that were lost.
 */
export class VectorReport {
  /** For each entry still to be acknowledged, the first heartbeat with its present value. */
  private readonly unacked = new Map<Origin, number>();
  private sent = 0;
  private acked = 0;
  private bulkSentAtMs: number | undefined;

  /** On a lossy link, a report that goes unanswered is more likely lost than slow. */
  constructor(
    private readonly vector: ReadonlyVector,
    private readonly isLossy: boolean,
  ) {
    for (const origin of vector.keys()) this.unacked.set(origin, 1);
  }

  get wasEverAcked(): boolean {
    return this.acked > 0;
  }

  /** The whole vector is large, and the peer is not yet known to have it. */
  get isBulky(): boolean {
    return !this.isLossy && !this.wasEverAcked && this.unacked.size > BULKY_ENTRIES;
  }

  changed(origin: Origin): void {
    this.unacked.set(origin, this.sent + 1);
  }

  /** With these, the peer's idea of our vector is complete. */
  entries(): VectorEntries {
    const origins = [...this.unacked.keys()];
    return Object.fromEntries(origins.map((origin) => [origin, seqOf(this.vector, origin)]));
  }

  /** Number 0 reports nothing, and so is never acknowledged. A bulky report is repeated only if lost. */
  next(nowMs: number, echoedMs: number): { number: number; stored: VectorEntries } {
    if (this.isBulky) {
      const isOnItsWay = this.bulkSentAtMs !== undefined && echoedMs <= this.bulkSentAtMs;
      if (isOnItsWay) return { number: 0, stored: {} };
      this.bulkSentAtMs = nowMs;
    }
    return { number: ++this.sent, stored: this.entries() };
  }

  /** Returns whether the acknowledgement was news. */
  acknowledge(number: number): boolean {
    if (number <= this.acked) return false;
    this.acked = number;
    for (const [origin, firstSent] of this.unacked) {
      if (firstSent <= number) this.unacked.delete(origin);
    }
    return true;
  }
}
