import type { Origin } from '../../shared/time/stamp.ts';
import { raise, seqOf, type ReadonlyVector, type Vector } from '../../shared/time/vector.ts';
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
