import { LIMITS } from '../../../shared/protocol/limits.ts';
import { type Hash, PIECE_BYTES } from '../pieces.ts';
import { LIST, type Part, type Range } from './download.ts';
import type { FrameOf } from './frames.ts';
import type { LinkFacts } from './ports.ts';

/** About 3 kB, which a thin link carries without holding up the log. */
const HASHES_PER_ASK = 32;
/** With this many offers in hand, the backlog waits. It bounds the choice of what to fetch next. */
const ENOUGH_OFFERS = 128;
/** The frames around a slice, so that a window holds a bounded number of tiny ones. */
const OVERHEAD_BYTES = 256;
/** `queueMs` is how long a post or a heartbeat may have to wait behind slices. */
const ORDINARY = {
  leastTimeoutMs: 2000,
  mostTimeoutMs: 30_000,
  leastBytes: 4096,
  firstBytes: 16_384,
  slices: 4,
  queueMs: 200,
};
/** It loses nothing, and each request is paid for. Two slices of 1 KiB fill 2.4 kbit/s at 4 s. */
const METERED = {
  leastTimeoutMs: 60_000,
  mostTimeoutMs: 600_000,
  leastBytes: 2048,
  firstBytes: 2048,
  slices: 2,
  queueMs: 500,
};
type Pace = typeof ORDINARY;
/** After this many timeouts in a row, its parts go to other links. */
const TIMEOUTS_TO_GIVE_UP = 2;

interface Request extends Range {
  readonly part: Part;
  readonly sentAtMs: number;
  readonly aheadBytes: number;
  /** Its part was given back, with this range to be asked for again. */
  isVoid?: boolean;
}

/** One peer, as a place to fetch from: what to ask it, what it has, and what it is sending. */
export class PeerSource {
  /** Wanted here, and said to be there. */
  readonly offers = new Set<Hash>();
  readonly parts = new Set<Part>();
  private readonly urgent = new Set<Hash>();
  private readonly backlog = new Set<Hash>();
  private readonly pace: Pace;
  private readonly window: Window;
  private readonly requests = new Map<number, Request>();
  private question: { number: number; hashes: Hash[]; sentAtMs: number } | undefined;
  private inFlightBytes = 0;
  private heardAtMs = 0;
  private timeouts = 0;

  /** `nextNumber` never repeats, so an answer that comes late or twice is known as such. */
  constructor(
    readonly link: LinkFacts,
    private readonly nextNumber: () => number,
  ) {
    this.pace = link.isMetered ? METERED : ORDINARY;
    this.window = new Window(this.pace);
  }

  get hasRoom(): boolean {
    return this.inFlightBytes < this.window.bytes;
  }

  askAbout(hash: Hash, isUrgent: boolean): void {
    (isUrgent ? this.urgent : this.backlog).add(hash);
  }

  /** Takes what the peer has announced. What does not fit is asked about when there is room. */
  offered(hash: Hash, isUrgent: boolean): void {
    if (isUrgent || this.offers.size < 2 * ENOUGH_OFFERS) this.offers.add(hash);
    else this.backlog.add(hash);
  }

  forget(hash: Hash): void {
    for (const set of [this.offers, this.urgent, this.backlog]) set.delete(hash);
    for (const part of this.parts) if (part.download.blob.hash === hash) this.release(part);
  }

  /** One question is open at a time. */
  nextQuestion(nowMs: number): { number: number; hashes: Hash[] } | undefined {
    if (this.question) return undefined;
    const hashes: Hash[] = [];
    for (const set of [this.urgent, ...(this.offers.size < ENOUGH_OFFERS ? [this.backlog] : [])]) {
      for (const hash of set) {
        if (hashes.length === HASHES_PER_ASK) break;
        set.delete(hash);
        hashes.push(hash);
      }
    }
    if (hashes.length > 0) this.question = { number: this.nextNumber(), hashes, sentAtMs: nowMs };
    return this.question;
  }

  answered(number: number | undefined, nowMs: number): void {
    if (!this.question || this.question.number !== number) return;
    this.window.timed(nowMs - this.question.sentAtMs);
    this.question = undefined;
    if (this.requests.size === 0) this.timeouts = 0;
  }

  request(part: Part, nowMs: number): FrameOf<'get'> | undefined {
    if (this.requests.size === 0) {
      this.window.resume(nowMs);
      this.heardAtMs = nowMs;
    }
    const range = part.nextRange(this.window.sliceBytes);
    if (!range) return undefined;
    const number = this.nextNumber();
    this.parts.add(part);
    this.inFlightBytes += range.length + OVERHEAD_BYTES;
    this.requests.set(number, { ...range, part, sentAtMs: nowMs, aheadBytes: this.inFlightBytes });
    const { hash } = part.download.blob;
    return { type: 'get', number, hash, part: part.index === LIST ? 'list' : 'bytes', ...range };
  }

  /** The request that an answer is for, if its part is still coming this way. */
  settle(number: number, nowMs: number): Request | undefined {
    const request = this.requests.get(number);
    if (!request) return undefined;
    const bytes = request.length + OVERHEAD_BYTES;
    this.requests.delete(number);
    this.inFlightBytes -= bytes;
    this.heardAtMs = nowMs;
    this.timeouts = 0;
    this.window.answered(bytes, request.aheadBytes, nowMs - request.sentAtMs, nowMs);
    return request.isVoid ? undefined : request;
  }

  /** Takes silence for loss. Returns whether the peer has been silent too long to count on. */
  expire(nowMs: number): boolean {
    const patientMs = Math.max(this.pace.leastTimeoutMs, 4 * this.window.lastRoundTripMs);
    const timeoutMs = Math.min(this.pace.mostTimeoutMs, patientMs * 2 ** this.timeouts);
    if (this.question && nowMs - this.question.sentAtMs > timeoutMs) {
      for (const hash of this.question.hashes) this.urgent.add(hash);
      this.question = undefined;
      if (this.requests.size === 0) this.timeouts++;
    }
    if (this.requests.size === 0 || nowMs - this.heardAtMs <= timeoutMs) return false;
    for (const request of this.requests.values()) cancel(request);
    this.requests.clear();
    this.inFlightBytes = 0;
    this.window.timedOut();
    return ++this.timeouts >= TIMEOUTS_TO_GIVE_UP;
  }

  private release(part: Part): void {
    this.parts.delete(part);
    for (const request of this.requests.values()) if (request.part === part) cancel(request);
    part.download.giveBack(part);
  }
}

function cancel(request: Request): void {
  if (!request.isVoid)
    request.part.unasked.push({ offset: request.offset, length: request.length });
  request.isVoid = true;
}

/** A link that has rested this long may have changed, so it is measured again. */
const REST_MS = 2000;

/**
 * How many bytes may be asked of a link and not yet have come. Slices share the link with the log,
 * and the queues on the way are not ours to reorder. So the window follows delay and not loss: it
 * doubles while answers come promptly, and shrinks to what the link carries in `queueMs`.
 */
class Window {
  bytes: number;
  lastRoundTripMs = 0;
  private leastRoundTripMs = Infinity;
  private usedAtMs = -Infinity;

  constructor(private readonly pace: Pace) {
    this.bytes = pace.firstBytes;
  }

  /** Several slices share the window, so that the link never runs dry between them. */
  get sliceBytes(): number {
    return Math.min(PIECE_BYTES, Math.ceil(this.bytes / this.pace.slices));
  }

  /** Takes the round trip of any frame. The shortest is that of a link with nothing queued. */
  timed(roundTripMs: number): void {
    this.lastRoundTripMs = roundTripMs;
    this.leastRoundTripMs = Math.min(this.leastRoundTripMs, roundTripMs);
  }

  resume(nowMs: number): void {
    if (nowMs - this.usedAtMs > REST_MS) this.bytes = Math.min(this.bytes, this.pace.firstBytes);
  }

  /** `aheadBytes` were in flight when this slice was asked for, itself included. */
  answered(sliceBytes: number, aheadBytes: number, roundTripMs: number, nowMs: number): void {
    this.usedAtMs = nowMs;
    this.timed(roundTripMs);
    const allowedMs = this.leastRoundTripMs + this.pace.queueMs;
    const carried = (aheadBytes * allowedMs) / Math.max(roundTripMs, 1);
    const next =
      roundTripMs > allowedMs
        ? Math.min(this.bytes, carried)
        : Math.max(this.bytes, Math.min(carried, this.bytes + sliceBytes));
    this.bytes = Math.max(this.pace.leastBytes, Math.min(LIMITS.fileWindowBytes, next));
  }

  timedOut(): void {
    this.bytes = Math.max(this.pace.leastBytes, this.bytes / 4);
  }
}
