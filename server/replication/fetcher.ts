import type { LogEvent } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Origin } from '../../shared/time/stamp.ts';
import { seqOf, type VectorEntries } from '../../shared/time/vector.ts';
import type { CausalOrder } from './causal-order.ts';
import type { Output } from './output.ts';
import type { Peer } from './peer.ts';
import { StorePace } from './store-pace.ts';

/** How long an announced event may take to come down its tree before we pull it. */
const STALL_MS = 200;
/** How long one unanswered pull keeps us from asking another peer. */
const TURN_MS = 1000;
const MAX_PATIENCE_MS = 16_000;
/** Pages start small and double, so that one never fills a thin link for seconds. */
const FIRST_PAGE_EVENTS = 125;

interface Source {
  /** For each origin in which the peer leads: a seq that it announced, and when that is overdue. */
  readonly announced: Map<Origin, { seq: number; dueMs: number }>;
  /** An event that it pushed early. It has that event's past, so it is the one to ask. */
  early?: LogEvent;
  /** How many pulls it has been sent. */
  pulls: number;
  askedAtMs?: number;
  patienceMs: number;
  pageEvents: number;
}

/**
 * The receiving side of repair. Catch-up, a gap and a stalled tree are one case: a peer has what we
 * lack, so we pull a page. Asking for each page is the back-pressure, and asking one peer at a time
 * keeps several from sending the same history.
 *
 * A page is in stamp order, which is a causal order, so nothing is held during a catch-up. The next
 * is asked for before the last is stored. A peer that is slow to answer loses its turn, but is asked
 * again only once it has shown that the pull or its answer was lost. A site has only its own events to
 * give, so it needs no turn, and is given none to hog.
 */
export class Fetcher {
  readonly pace = new StorePace();
  /** Storing has fallen behind, so another page would only wait in memory. */
  isPaused = false;
  private readonly sources = new Map<Peer, Source>();
  private turn: { peer?: Peer; endsMs: number } = { endsMs: -Infinity };
  private firstPageEvents = FIRST_PAGE_EVENTS;

  constructor(
    private readonly order: CausalOrder,
    private readonly output: Output,
    private readonly roundTripMs: (peer: Peer) => number,
  ) {}

  /** What a peer has when we meet it is not on its way to us, so it is due at once. */
  announced(peer: Peer, entries: VectorEntries, nowMs: number): void {
    const dueMs = this.sources.has(peer) ? nowMs + STALL_MS : nowMs;
    const { announced } = this.sourceOf(peer);
    for (const [origin, seq] of Object.entries(entries)) {
      const isNews = seq > this.order.seqOf(origin) && !announced.has(origin);
      if (isNews) announced.set(origin, { seq, dueMs });
    }
  }

  cameEarly(peer: Peer, event: LogEvent): void {
    this.sourceOf(peer).early = event;
  }

  answered(peer: Peer, { pull, more }: { pull: number; more: boolean }, nowMs: number): void {
    const source = this.sourceOf(peer);
    // If a late or repeated answer led to a pull too, every page from here on would come twice.
    if (pull !== source.pulls) return;
    // Quick enough that a page twice the size will still come within its turn.
    const tookMs = nowMs - (source.askedAtMs ?? -Infinity);
    const wasQuick = tookMs < TURN_MS / 2 + this.roundTripMs(peer);
    source.askedAtMs = undefined;
    source.patienceMs = TURN_MS;
    const growth = more && wasQuick ? 2 : 1;
    source.pageEvents = Math.min(growth * source.pageEvents, this.pace.events);
    if (peer.site !== undefined && more && !this.isPaused) this.pull(peer, source, nowMs);
    if (this.turn.peer !== peer) return;
    if (more && !this.isPaused) this.pull(peer, source, nowMs);
    else this.turn = { endsMs: nowMs };
  }

  /** Storage has failed: what we had taken is wanted again, though not at once. */
  startOver(nowMs: number): void {
    this.turn = { endsMs: nowMs + TURN_MS };
    this.isPaused = false;
    for (const [peer, source] of this.sources) {
      source.early = undefined;
      this.announced(peer, Object.fromEntries(peer.stored.vector), nowMs);
    }
  }

  forget(peer: Peer, nowMs: number): void {
    const source = this.sources.get(peer);
    // A released replica closes a link that a page chokes, and one as large would choke the next.
    if (source?.pulls) this.firstPageEvents = Math.min(source.pageEvents, FIRST_PAGE_EVENTS);
    this.sources.delete(peer);
    if (this.turn.peer === peer) this.turn = { endsMs: nowMs };
  }

  advance(nowMs: number): void {
    if (this.isPaused) return;
    let best: { peer: Peer; source: Source; costMs: number } | undefined;
    for (const [peer, source] of this.sources) {
      // A pull would carry a bulky report all over again.
      if (peer.report.isBulky || this.isAwaitingAnswer(peer, source, nowMs)) continue;
      if (source.early && !this.order.lacks(source.early)) source.early = undefined;

      if (peer.site !== undefined) {
        if (source.early || this.isOverdue(peer, source, nowMs)) this.pull(peer, source, nowMs);
      }
      // A small gap does not wait its turn behind a slow peer.
      else if (source.early && peer.stored.lead <= FIRST_PAGE_EVENTS)
        this.pull(peer, source, nowMs);
      else if (nowMs >= this.turn.endsMs && (source.early || this.isOverdue(peer, source, nowMs))) {
        // The nearest peer, unless it has been leaving pulls unanswered.
        const costMs = this.roundTripMs(peer) + source.patienceMs;
        if (!best || costMs < best.costMs) best = { peer, source, costMs };
      }
    }
    if (best && nowMs >= this.turn.endsMs) this.pull(best.peer, best.source, nowMs);
  }

  private pull(peer: Peer, source: Source, nowMs: number): void {
    source.askedAtMs = nowMs;
    if (peer.site === undefined && (this.turn.peer === peer || nowMs >= this.turn.endsMs)) {
      this.turn = { peer, endsMs: nowMs + TURN_MS };
    }
    const have = { ...peer.report.entries(), ...this.order.readyEntries() };
    const number = ++source.pulls;
    // A metered link brings a page in small parts, so there a large one only saves round trips.
    const limit = peer.isMetered ? LIMITS.pullEvents : source.pageEvents;
    this.output.send(peer.link, { type: 'pull', number, have, limit });
  }

  private isAwaitingAnswer(peer: Peer, source: Source, nowMs: number): boolean {
    if (source.askedAtMs === undefined) return false;
    if (peer.echoedMs <= source.askedAtMs) return true;
    if (nowMs - source.askedAtMs < source.patienceMs + 2 * this.roundTripMs(peer)) return true;
    source.askedAtMs = undefined;
    source.patienceMs = Math.min(2 * source.patienceMs, MAX_PATIENCE_MS);
    source.pageEvents = Math.ceil(source.pageEvents / 2);
    return false;
  }

  private isOverdue(peer: Peer, { announced }: Source, nowMs: number): boolean {
    for (const [origin, { seq, dueMs }] of announced) {
      const ours = this.order.seqOf(origin);
      const theirs = seqOf(peer.stored.vector, origin);
      if (ours >= theirs) announced.delete(origin);
      else if (ours >= seq) announced.set(origin, { seq: theirs, dueMs: nowMs + STALL_MS });
      else if (nowMs >= dueMs) return !peer.isSuspect(nowMs);
    }
    return false;
  }

  private sourceOf(peer: Peer): Source {
    const source = this.sources.get(peer) ?? {
      announced: new Map(),
      pulls: 0,
      patienceMs: TURN_MS,
      pageEvents: this.firstPageEvents,
    };
    this.sources.set(peer, source);
    return source;
  }
}
