import TinyQueue from 'tinyqueue';
import type { Blob, Hash } from '../pieces.ts';
import type { Download } from './download.ts';

/** Peers announce what they get, so asking again is only for what was lost, or must be relayed. */
const FIRST_RETRY_MS = 2000;
const LAST_RETRY_MS = 5 * 60_000;
const URGENT_RETRY_MS = 400;
/** After a time with no links, all that is wanted falls due at once. The rest wait for the next step. */
const DUE_PER_STEP = 1000;
const BEFORE_ALL = Number.MIN_SAFE_INTEGER;

/** For how long something is wanted, and for how long a reader is waiting for it. */
export interface Need {
  readonly wantedMs: number;
  readonly urgentMs: number;
}

/** A blob that this replica lacks and means to get. */
export interface Want {
  readonly blob: Blob;
  untilMs: number;
  urgentUntilMs: number;
  /** How many times it has fallen due with no peer offering it. */
  rounds: number;
  dueAtMs: number;
  /** After the disk has failed it, it is left alone until then. */
  restsUntilMs: number;
  download?: Download;
}

/** Everything that is wanted, and when each is next to be asked for. */
export class Wants {
  private readonly wants = new Map<Hash, Want>();
  private readonly agenda = new TinyQueue<{ atMs: number; hash: Hash }>(
    [],
    (a, b) => a.atMs - b.atMs,
  );

  get size(): number {
    return this.wants.size;
  }

  get(hash: Hash): Want | undefined {
    return this.wants.get(hash);
  }

  hashes(): Iterable<Hash> {
    return this.wants.keys();
  }

  /** A need only ever lengthens what is there. */
  add(blob: Blob, { wantedMs, urgentMs }: Need, nowMs: number): void {
    const known = this.wants.get(blob.hash);
    const never = { untilMs: -Infinity, urgentUntilMs: -Infinity, restsUntilMs: -Infinity };
    const want = known ?? { blob, ...never, rounds: 0, dueAtMs: Infinity };
    this.wants.set(blob.hash, want);
    const becomesUrgent = urgentMs > 0 && !isUrgent(want, nowMs);
    want.untilMs = Math.max(want.untilMs, nowMs + wantedMs);
    if (urgentMs > 0) want.urgentUntilMs = Math.max(want.urgentUntilMs, nowMs + urgentMs);
    if (becomesUrgent) this.askAt(want, BEFORE_ALL);
    else if (!known) this.askAt(want, nowMs);
  }

  delete(hash: Hash): void {
    this.wants.delete(hash);
  }

  /** Starts its rounds again, since whoever had offered it no longer does. */
  askAt(want: Want, atMs: number): void {
    want.rounds = 0;
    this.schedule(want, atMs);
  }

  /** Each that it gives is already down for its next round. */
  *due(nowMs: number): Generator<Want> {
    for (let count = 0; count < DUE_PER_STEP; count++) {
      const next = this.agenda.peek();
      if (!next || next.atMs > nowMs) return;
      this.agenda.pop();
      const want = this.wants.get(next.hash);
      if (want?.dueAtMs !== next.atMs) continue;
      const waitMs = isUrgent(want, nowMs) ? URGENT_RETRY_MS : FIRST_RETRY_MS * 2 ** want.rounds;
      this.schedule(want, nowMs + Math.min(waitMs, LAST_RETRY_MS));
      yield want;
    }
  }

  private schedule(want: Want, atMs: number): void {
    want.dueAtMs = atMs;
    this.agenda.push({ atMs, hash: want.blob.hash });
  }
}

export function isUrgent(want: Want, nowMs: number): boolean {
  return want.urgentUntilMs > nowMs;
}
