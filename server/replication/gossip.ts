// Three mechanisms back each other up, so that a link may lose, repeat or reorder frames. A new event
// is pushed at once (supplier.ts), down a tree for its origin (broadcast-trees.ts). Heartbeats announce
// it on every link (peer.ts). A replica that still lacks it then pulls it (fetcher.ts).
import type { LogEvent } from '../../shared/protocol/event.ts';
import { originOf, type Origin } from '../../shared/time/stamp.ts';
import { seqOf, type Vector, type VectorEntries } from '../../shared/time/vector.ts';
import type { Crossing } from './border/crossing.ts';
import { BroadcastTrees } from './broadcast-trees.ts';
import type { CausalOrder } from './causal-order.ts';
import { Fetcher } from './fetcher.ts';
import type { FrameOf } from './frames.ts';
import type { Output } from './output.ts';
import type { Peer } from './peer.ts';
import type { StoredLog } from './stored-log.ts';
import { Supplier } from './supplier.ts';

/** Moves events between peers: pushed down a tree for speed, and pulled by vector for certainty. */
export class Gossip {
  private readonly trees: BroadcastTrees;
  private readonly fetcher: Fetcher;
  private readonly supplier: Supplier;

  constructor(
    self: Origin,
    private readonly log: StoredLog,
    private readonly order: CausalOrder,
    output: Output,
    roundTripMs: (peer: Peer) => number,
    canWait: (event: LogEvent) => boolean,
    crossing: Pick<Crossing, 'page' | 'withholds'>,
  ) {
    this.trees = new BroadcastTrees(output);
    this.fetcher = new Fetcher(order, output, roundTripMs);
    this.supplier = new Supplier(self, log, output, canWait, crossing);
  }

  receive(
    peer: Peer,
    frame: FrameOf<'events' | 'pull' | 'want' | 'graft' | 'prune'>,
    nowMs: number,
  ): void {
    if (frame.type === 'events') this.takeEvents(peer, frame, nowMs);
    else if (frame.type === 'pull') this.supplier.answer(peer, frame);
    else if (frame.type === 'want') this.supplier.answerWant(peer, frame);
    else this.supplier.route(peer, frame);
  }

  reported(peer: Peer, stored: VectorEntries, nowMs: number): void {
    this.fetcher.announced(peer, stored, nowMs);
    this.supplier.reassess(peer);
  }

  committed(
    events: readonly LogEvent[],
    tookMs: number,
    peers: readonly Peer[],
    nowMs: number,
  ): void {
    this.fetcher.pace.measured(events.length, tookMs);
    const gains: Vector = new Map();
    for (const { stamp } of events) {
      const origin = originOf(stamp);
      gains.set(origin, seqOf(gains, origin) + 1);
    }
    for (const [origin, gain] of gains) {
      const seq = seqOf(this.log.vector, origin);
      for (const peer of peers) {
        peer.stored.weStored(origin, seq - gain, seq);
        peer.report.changed(origin);
      }
    }
    this.supplier.push(events, peers, nowMs);
  }

  postpone(events: readonly LogEvent[]): void {
    for (const event of events) this.order.offer(event);
    this.fetcher.isPaused = events.length > 0;
  }

  commitFailed(nowMs: number): void {
    this.fetcher.startOver(nowMs);
  }

  advance(nowMs: number): void {
    this.fetcher.advance(nowMs);
    this.supplier.advance(nowMs);
  }

  release(peer: Peer): void {
    this.supplier.release(peer);
  }

  forget(peer: Peer, remaining: readonly Peer[], nowMs: number): void {
    this.fetcher.forget(peer, nowMs);
    this.trees.forget(peer, remaining);
    // The past of an event that nobody else has may have died with this peer.
    this.order.dropHeld(({ stamp, seq }) =>
      remaining.every(({ stored }) => !stored.has(originOf(stamp), seq)),
    );
  }

  private takeEvents(peer: Peer, { events, page }: FrameOf<'events'>, nowMs: number): void {
    const fresh = new Set<Origin>();
    const stale = new Set<Origin>();
    for (const event of events) {
      const origin = originOf(event.stamp);
      // Nothing is passed on before it is on disk, so to send an event is to report it.
      peer.stored.learn(origin, event.seq);
      const arrival = this.order.offer(event);
      (arrival === 'duplicate' ? stale : fresh).add(origin);
      if (arrival === 'held') this.fetcher.cameEarly(peer, event);
    }

    if (page === undefined) return this.trees.pushed(peer, fresh, stale, nowMs);
    this.fetcher.answered(peer, page, nowMs);
    // Earlier pages are old history, and say nothing about the trees.
    if (!page.more) this.trees.pulled(peer, fresh, nowMs);
  }
}
