import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Random } from './random.ts';

/** An event that changes nothing. It follows every head, and so leaves one. */
export const JOIN_EVENT = { kind: 'log.joined', body: '{}' } as const;

const URGENT_HEADS = 4 * LIMITS.heads;
const URGENT_REST_MS = 60_000;

/**
 * Keeps cursors small when many origins have written apart and nobody writes after them. If every
 * replica joined at once, the joins would be as many heads again, so each waits a random time.
 */
export class HeadJoiner {
  private urgentAtMs = -Infinity;

  constructor(private readonly random: Random) {}

  /** Asked once a tick. */
  isDue(heads: number, nowMs: number): boolean {
    if (heads <= LIMITS.heads) return false;
    if (heads <= URGENT_HEADS || nowMs < this.urgentAtMs) return this.random() < 1 / heads;
    this.urgentAtMs = nowMs + URGENT_REST_MS;
    return true;
  }
}
